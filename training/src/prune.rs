//! Drops the units that do too little for the time that they take. Many never fire at all.
//!
//! A unit's importance is the mean square of the loss's derivative by its gain (Molchanov and others, "Importance
//! Estimation for Neural Network Pruning", 2019).

use filter_learned::network::weights::*;

/// Where one unit's weights are in a layer, in the order of [`SHAPES`].
struct Unit {
    incoming: Vec<usize>,
    outgoing: Vec<usize>,
}

/// The units of one of a layer's two networks.
struct Units {
    each: Vec<Unit>,
    tile: usize,
    /// About the products that a unit costs for each sample.
    cost: f32,
}

fn start(matrix: usize) -> usize {
    SHAPES[..matrix].iter().map(|(rows, columns)| rows * columns).sum()
}

fn column(matrix: usize, column: usize) -> impl Iterator<Item = usize> {
    let (rows, columns) = SHAPES[matrix];
    (0..rows).map(move |row| start(matrix) + row * columns + column)
}

fn row(matrix: usize, row: usize) -> impl Iterator<Item = usize> {
    (start(matrix) + row * SHAPES[matrix].1..).take(SHAPES[matrix].1)
}

fn networks() -> [Units; 2] {
    let hidden = |unit| Unit {
        incoming: (0..4).flat_map(|matrix| column(matrix, unit)).collect(),
        outgoing: row(4, unit).chain(row(5, STATE + unit)).collect(),
    };
    let mixed =
        |unit| Unit { incoming: column(5, unit).collect(), outgoing: row(6, unit).collect() };
    [
        Units { each: (0..HIDDEN).map(hidden).collect(), tile: HIDDEN_TILE, cost: 330.0 },
        Units { each: (0..MIXED).map(mixed).collect(), tile: MIXED_TILE, cost: 80.0 },
    ]
}

/// The weights with each layer's units in order of importance, and zeros for each last tile that is worth less than `price`
/// a product. `gradients` are those of some examples.
pub fn pruned(weights: &[f32], gradients: &[Vec<f32>], price: f32) -> Vec<f32> {
    let mut pruned = weights.to_vec();
    for (index, layer) in pruned.as_chunks_mut::<LAYER_SIZE>().0.iter_mut().enumerate() {
        let given = *layer;
        let slopes = gradients.iter().map(|gradient| &gradient.as_chunks::<LAYER_SIZE>().0[index]);
        // A layer costs time only where it acts.
        let slopes: Vec<_> = slopes.filter(|slopes| slopes.iter().any(|&own| own != 0.0)).collect();
        let importance = |unit: &Unit| {
            let by_gain = |slopes: &&[f32; LAYER_SIZE]| {
                unit.outgoing.iter().map(|&at| given[at] * slopes[at]).sum::<f32>().powi(2)
            };
            slopes.iter().map(by_gain).sum::<f32>() / slopes.len().max(1) as f32
        };
        for Units { each, tile, cost } in networks() {
            let mut ranked: Vec<_> = each.iter().map(|unit| (importance(unit), unit)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            let is_worth = |units: &&[(f32, &Unit)]| {
                units.iter().map(|own| own.0).sum::<f32>() > price * cost * tile as f32
            };
            ranked.truncate(ranked.chunks(tile).filter(is_worth).count() * tile);
            let before = *layer;
            let places = |unit: &Unit| [&unit.incoming[..], &unit.outgoing].concat();
            each.iter().flat_map(places).for_each(|at| layer[at] = 0.0);
            for (new, (_, old)) in each.iter().zip(ranked) {
                for (new, old) in places(new).into_iter().zip(places(old)) {
                    layer[new] = before[old];
                }
            }
        }
    }
    pruned
}
