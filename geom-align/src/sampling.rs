//! Fewer points that stand for more.

use geom_core::SortNumbers;
use geom_neighbors::Tiles;

/// A Poisson disk sample: those of `candidates`, in turn, that no earlier choice lies within `radius` of.
pub fn poisson_disk(tiles: &Tiles, candidates: &[u32], radius: f64) -> Vec<u32> {
    let mut is_covered = vec![false; tiles.len()];
    let mut chosen = Vec::new();
    for &rank in candidates {
        if !is_covered[rank as usize] {
            chosen.push(rank);
            tiles.for_each_within(tiles.sorted_points()[rank as usize], radius, |near| {
                is_covered[near.rank as usize] = true;
            });
        }
    }
    chosen.sort_rising();
    chosen
}

/// At most `count` of the items, at even steps.
pub fn at_most<T: Copy>(items: &[T], count: usize) -> Vec<T> {
    let count = count.min(items.len());
    (0..count).map(|index| items[index * items.len() / count]).collect()
}
