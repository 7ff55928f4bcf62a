//! The k-d order of points, and the tree of boxes over its tiles.

use crate::TILE;
use geom_core::{Bounds, Point};
use std::ops::Range;

/// A point and its index.
pub(crate) type Item = (Point, u32);

/// Orders the items so that each run of [`TILE`] is compact, as is each half of each half.
pub(crate) fn sort(items: &mut [Item]) {
    let axis = widest_axis(items);
    let along = |a: &Item, b: &Item| a.0[axis].total_cmp(&b.0[axis]);
    if items.len() <= TILE {
        return items.sort_unstable_by(along);
    }
    let middle = items.len().div_ceil(TILE) / 2 * TILE;
    items.select_nth_unstable_by(middle, along);
    let (low, high) = items.split_at_mut(middle);
    if middle > 2048 {
        rayon::join(|| sort(low), || sort(high));
    } else {
        sort(low);
        sort(high);
    }
}

/// Judged from a sample, which is quicker and seldom misled by a far stray.
fn widest_axis(items: &[Item]) -> usize {
    let Some(&(first, _)) = items.first() else { return 0 };
    let sample = items.iter().step_by((items.len() / 64).max(1));
    let (min, max) = sample.fold((first, first), |(min, max), (p, _)| (min.inf(p), max.sup(p)));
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
    /// The squared distance between the nearest points of two boxes.
    #[inline(always)]
    pub(crate) fn gap_squared(&self, other: &Bounds) -> f64 {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let gap = |axis: usize| {
            let below = self.bounds.min[axis] - other.max[axis];
            larger(larger(below, other.min[axis] - self.bounds.max[axis]), 0.0).powi(2)
        };
        gap(0) + gap(1) + gap(2)
    }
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
