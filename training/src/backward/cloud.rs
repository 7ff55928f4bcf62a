//! The network on a cloud, backwards.

use super::{
    layer::{Replay, back_from_rows},
    matrices::Products,
};
use fearless_simd::prelude::*;
use filter_learned::network::{
    block::Block,
    cloud::{Cloud, LAYERS, Progress, SLOTS},
    lanes::*,
    layer::blank_rows,
    output::LayerOutput,
    weights::{Layer, OUTPUTS},
};

/// `history` is the progress before the first layer and after each. `d_blocks` is for the last.
pub fn gradient<S: Simd>(
    cloud: &Cloud<S>,
    weights: &[f32],
    history: &[Progress<S>],
    mut d_blocks: Vec<Block<S>>,
) -> Vec<f32> {
    let (mut d_weights, mut pairs) = (vec![0.0; weights.len()], Vec::new());
    for (index, &(pick, onset)) in LAYERS.iter().enumerate().rev() {
        if onset.at(cloud.severest) == 0.0 {
            continue;
        }
        let (layer, blocks) = (&Layer::new(weights, index), &history[index].blocks);
        let rows = history[index + 1].rows.as_flattened();
        let mut products = Products::new(cloud.simd, layer);
        let mut d_rows = blank_rows(cloud.simd, blocks.len());
        for (place, d_block) in d_blocks.iter_mut().enumerate() {
            let (sites, block) = (&cloud.sites[place], &blocks[place]);
            let Some(gate) = onset.gate(sites) else { continue };
            let table = std::array::from_fn(|lane| pick.of(place * LANES + lane, &cloud.nearest));
            let own = (sites, pick.zoom());
            let replay =
                Replay::<S, false, SLOTS>::new((layer, gate), own, block, rows, &table, &mut pairs);
            let Block { state, normal, shift } = *d_block;
            let gains = [splat(cloud.simd, 0.0); OUTPUTS];
            let d_verdict = LayerOutput { gains, normal, step: shift * (sites.spacing * gate) };
            *d_block = replay.back(d_verdict, state, &mut products, d_rows.as_flattened_mut());
            d_block.shift += shift;
        }
        for ((block, d_rows), d_block) in blocks.iter().zip(&d_rows).zip(&mut d_blocks) {
            back_from_rows(block, d_rows, d_block, &mut products);
        }
        products.finish(index, &mut d_weights);
    }
    d_weights
}
