//! The k-d order of points, and the tree of boxes over its tiles.

use geom_core::{Bounds, Point, SortNumbers, ordered_bits};
use std::ops::Range;

/// A point and its index.
pub(crate) type Item = (Point, u32);

/// So few items are ordered through [keys](sort_keys), which are a quarter of their size.
const FEW: usize = 2048;

/// Orders the items so that each run of [`TILE`] is compact, as is each half of each half.
pub(crate) fn sort(items: &mut [Item]) {
    if items.len() <= FEW {
        let given = items.to_vec();
        let mut keys: Vec<u64> = (0..given.len() as u64).collect();
        sort_keys(&mut keys, &given);
        return items
            .iter_mut()
            .zip(keys)
            .for_each(|(item, key)| *item = given[key as usize % FEW]);
    }
    let (axis, middle) = (widest_axis(items.len(), |index| &items[index].0), middle(items.len()));
    select(items, middle, axis);
    let (low, high) = items.split_at_mut(middle);
    geom_core::parallel::join(|| sort(low), || sort(high));
}

fn middle(count: usize) -> usize {
    count.div_ceil(TILE) / 2 * TILE
}

/// Puts the `count` items that are least along an axis first.
///
/// Two pivots from a sample nearly always bracket the place closely, which takes half the passes of a plain selection.
fn select(mut items: &mut [Item], mut count: usize, axis: usize) {
    let probes = items.len().isqrt();
    let mut sample: Vec<f64> =
        items.iter().step_by(items.len() / probes).map(|item| item.0[axis]).collect();
    sample.sort_rising();
    let (place, margin) = (count * sample.len() / items.len(), probes.isqrt());
    for pivot in
        [sample[(place + margin).min(sample.len() - 1)], sample[place.saturating_sub(margin)]]
    {
        let mut below = 0;
        for index in 0..items.len() {
            let is_below = items[index].0[axis] < pivot;
            items.swap(index, below);
            below += usize::from(is_below);
        }
        (items, count) = if count < below {
            (&mut items[..below], count)
        } else {
            (&mut items[below..], count - below)
        };
    }
    items.select_nth_unstable_by(count, |a, b| a.0[axis].total_cmp(&b.0[axis]));
}

/// A key's low bits are a place in `items`. Its high bits are set to a coordinate, in a form that sorts as an integer.
fn sort_keys(keys: &mut [u64], items: &[Item]) {
    let point = |key: u64| &items[key as usize % FEW].0;
    let Some(&first) = keys.first() else { return };
    let axis = widest_axis(keys.len(), |index| point(keys[index]));
    let origin = point(first)[axis];
    for key in &mut *keys {
        let rising = ordered_bits(point(*key)[axis] - origin);
        *key = rising / FEW as u64 * FEW as u64 + *key % FEW as u64;
    }
    if keys.len() <= TILE {
        return keys.sort_unstable();
    }
    let middle = middle(keys.len());
    keys.select_nth_unstable(middle);
    let (low, high) = keys.split_at_mut(middle);
    sort_keys(low, items);
    sort_keys(high, items);
}

/// Judged from a sample of at least one point, which is quicker and seldom misled by a far stray.
fn widest_axis<'a>(count: usize, point: impl Fn(usize) -> &'a Point) -> usize {
    let (mut min, mut max) = (*point(0), *point(0));
    for index in (0..count).step_by((count / 64).max(1)) {
        for (axis, &value) in point(index).iter().enumerate() {
            // Plain comparisons, as no coordinate is NaN.
            min[axis] = if value < min[axis] { value } else { min[axis] };
            max[axis] = if value > max[axis] { value } else { max[axis] };
        }
    }
    (max - min).imax()
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) bounds: Bounds,
    pub(crate) tiles: Range<u32>,
    /// The second child, or 0 in a leaf. The first child is the next node.
    pub(crate) second: u32,
}

impl Node {
    #[inline(always)]
    pub(crate) fn gap_squared(&self, other: &Bounds) -> f64 {
        gap_squared(&self.bounds, other)
    }
}

/// The squared distance between the nearest points of two boxes.
#[inline(always)]
pub(crate) fn gap_squared(own: &Bounds, other: &Bounds) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let gap = |axis: usize| {
        let below = own.min[axis] - other.max[axis];
        larger(larger(below, other.min[axis] - own.max[axis]), 0.0).powi(2)
    };
    gap(0) + gap(1) + gap(2)
}

/// The nodes in depth-first order. `runs` gives the first tile of each run of [`TILE`] points,
/// and last the count of tiles.
pub(crate) fn build(runs: &[u32], bounds: &[Bounds]) -> Vec<Node> {
    let mut nodes = Vec::with_capacity(2 * bounds.len());
    if !bounds.is_empty() {
        grow(&mut nodes, runs, 0..bounds.len() as u32, bounds);
    }
    nodes
}

fn grow(nodes: &mut Vec<Node>, runs: &[u32], tiles: Range<u32>, bounds: &[Bounds]) -> Bounds {
    let index = nodes.len();
    nodes.push(Node { bounds: bounds[tiles.start as usize], tiles: tiles.clone(), second: 0 });
    if tiles.len() > 1 {
        let half = (runs.len() - 1) / 2;
        let (low, high, middle) = match half {
            0 => (runs, runs, tiles.start.midpoint(tiles.end)),
            _ => (&runs[..=half], &runs[half..], runs[half]),
        };
        let low = grow(nodes, low, tiles.start..middle, bounds);
        nodes[index].second = nodes.len() as u32;
        let high = grow(nodes, high, middle..tiles.end, bounds);
        nodes[index].bounds = Bounds { min: low.min.inf(&high.min), max: low.max.sup(&high.max) };
    }
    nodes[index].bounds
}

/// Visits nodes depth first, going into those for which `enter` says so.
#[inline(always)]
pub(crate) fn walk(nodes: &[Node], mut enter: impl FnMut(&Node) -> bool) {
    let mut index = 0;
    while let Some(node) = nodes.get(index) {
        // A node over n tiles heads 2n - 1 nodes.
        index += if enter(node) { 1 } else { 2 * node.tiles.len() - 1 };
    }
}

/// The most points in a tile.
pub const TILE: usize = 16;

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// Whether a plane across some axis parts the halves, and theirs in turn.
    fn is_parted(items: &[Item]) -> bool {
        if items.len() <= TILE {
            return true;
        }
        let (low, high) = items.split_at(middle(items.len()));
        let [below, above] =
            [low, high].map(|half| Bounds::of(&half.iter().map(|item| item.0).collect::<Vec<_>>()));
        (0..3).any(|axis| below.max[axis] <= above.min[axis]) && is_parted(low) && is_parted(high)
    }

    proptest! {
        #![proptest_config(geom_shapes::strategies::config(24))]

        #[test]
        fn each_half_lies_to_one_side(count in 0..6 * FEW as u32, values in 1..1000u32, seed in any::<u32>()) {
            // Few values give many ties.
            let point = |index: u32| Point::from_fn(|axis, _| {
                let mixed = (seed ^ index).wrapping_mul([0x9e37_79b9, 0x85eb_ca6b, 0xc2b2_ae35][axis]);
                f64::from((mixed >> 8) % values) - 500.0
            });
            let mut items: Vec<Item> = (0..count).map(|index| (point(index), index)).collect();
            sort(&mut items);
            prop_assert!(is_parted(&items));
            items.sort_by_key(|item| item.1);
            prop_assert!(items.into_iter().eq((0..count).map(|index| (point(index), index))));
        }
    }
}
