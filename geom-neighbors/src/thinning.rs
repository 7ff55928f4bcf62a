//! Crowded regions lend only some of their points as neighbours, each standing for several.

use crate::{Field, Tiles, tree};
use geom_core::{Point, parallel::*};
use std::{ops::Range, sync::Arc};

/// Thinning sorts and copies all the points, so it must spare this many pairs for each to pay.
const LEAST_SPARED: u64 = 16;

/// The points that serve as neighbours.
#[derive(Debug)]
pub(crate) struct Thinned {
    pub(crate) tiles: Arc<Tiles>,
    /// Each one's index among all the points.
    pub(crate) indices: Vec<u32>,
    /// How many points each stands for.
    pub(crate) shares: Field<1>,
}

impl Thinned {
    /// `None` if too few balls of this radius hold much more than `cap` points.
    pub(crate) fn new(all: &Tiles, radius: f64, cap: usize) -> Option<Self> {
        if all.len() <= cap {
            return None;
        }
        // The largest nodes that fit in a ball: the density is about even within each.
        let mut regions = Vec::new();
        tree::walk(&all.nodes, |node| {
            let ranks = all.under(node);
            let whole = node.bounds.diagonal() <= 2.0 * radius || node.second == 0;
            let enter = !whole && ranks.len() > cap / 16;
            if !enter {
                regions.push((ranks, whole));
            }
            enter
        });
        let quota = |(ranks, whole): &(Range<usize>, bool)| {
            if !whole || ranks.len() <= cap / 16 {
                return (ranks.len(), 0);
            }
            let crowd = all.count_within(all.points[ranks.start.midpoint(ranks.end)], radius);
            let (count, crowd) = (ranks.len() as u64, crowd.max(cap) as u64);
            let quota = (count * cap as u64).div_ceil(crowd);
            (quota as usize, (count - quota) * crowd)
        };
        let (quotas, spared): (Vec<usize>, Vec<u64>) = regions.par_iter().map(quota).unzip();
        if spared.iter().sum::<u64>() < LEAST_SPARED * all.len() as u64 {
            return None;
        }
        let chosen: Vec<(usize, usize)> = regions
            .iter()
            .zip(quotas)
            .flat_map(|((ranks, _), quota)| choose(ranks, quota))
            .collect();
        let points: Vec<Point> = chosen.iter().map(|&(rank, _)| all.points[rank]).collect();
        let tiles = Tiles::new(&points);
        let shares = Field::from_fn(&tiles, |index| [chosen[index].1 as f32]);
        let indices = chosen.iter().map(|&(rank, _)| all.order()[rank]).collect();
        Some(Self { tiles: Arc::new(tiles), indices, shares })
    }

    /// The same points, where they are all that there are.
    pub(crate) fn alone(&self) -> Self {
        let indices = (0..self.indices.len() as u32).collect();
        Self { tiles: self.tiles.clone(), indices, shares: self.shares.clone() }
    }
}

/// One rank from each of `quota` equal stretches, with the stretch's length.
fn choose(ranks: &Range<usize>, quota: usize) -> impl Iterator<Item = (usize, usize)> {
    let end = move |part: usize| (part as u64 * ranks.len() as u64 / quota as u64) as usize;
    (0..quota).map(move |part| {
        let (start, length) = (ranks.start + end(part), end(part + 1) - end(part));
        // Scattered within the stretch, since its first point always lies to one side.
        let scatter = (start as u64).wrapping_mul(geom_core::hash::GOLDEN_RATIO) >> 32;
        (start + ((scatter * length as u64) >> 32) as usize, length)
    })
}
