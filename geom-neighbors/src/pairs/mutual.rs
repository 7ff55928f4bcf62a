//! The pairs in which each point is among the other's nearest.

use super::{BATCH, Entry, Lists, Pairs, find::load};
use crate::{
    Field, TILE, Tiles,
    simd::{self, *},
    tiles::FARTHEST_LOCAL,
};
use geom_core::{Bounds, parallel::*};
use std::sync::Arc;

impl Pairs {
    /// The pairs that are closer than the `count`-th nearest of either point, counting itself.
    ///
    /// The [`radius`](Self::radius) reaches all of those neighbours, and the field holds each point's squared distance to
    /// its own, in radii. Some other pairs are visited too, so a kernel must compare the pair's distance with both.
    pub fn mutual(tiles: impl Into<Arc<Tiles>>, count: usize) -> (Self, Field<1>) {
        let tiles: Arc<Tiles> = tiles.into();
        let squares = tiles.nearest_reaches(count);
        let widest = squares.iter().fold(0.0, |most, &square| square.max(most)).sqrt() / tiles.unit;
        // A power of two rounds nothing. The bound keeps the squares of short distances from underflow.
        let radius = tiles.unit * widest.clamp(1.0, FARTHEST_LOCAL).log2().ceil().exp2();
        let mut reaches = Field::zeros(&tiles);
        reaches.blocks_mut().par_iter_mut().enumerate().with_min_len(64).for_each(|(tile, own)| {
            for (reach, square) in own.0[0].iter_mut().zip(&squares[tiles.span(tile..tile + 1)]) {
                *reach = (square / radius / radius) as f32;
            }
        });
        let mean_neighbors = count.min(tiles.len()) as f64;
        let pairs = Self { tiles, thinned: None, radius, mean_neighbors, lists: Vec::new() };
        let (level, count) = (simd::level(), pairs.tiles.tile_count());
        let batch = |start: usize| {
            let (mut lists, mut near) = (Lists::default(), Vec::new());
            for tile in start..count.min(start + BATCH) {
                within_reach(&pairs.tiles, tile, &squares, &mut near);
                dispatch!(level, simd => pairs.list_mutual(simd, tile, &near, &reaches, &mut lists.entries));
                lists.ends.push(lists.entries.len());
            }
            lists
        };
        let lists = (0..count).into_par_iter().step_by(BATCH).with_max_len(1).map(batch).collect();
        (Self { lists, ..pairs }, reaches)
    }

    #[inline(always)]
    fn list_mutual<S: Simd>(
        &self,
        simd: S,
        tile: usize,
        near: &[usize],
        reaches: &Field<1>,
        entries: &mut Vec<Entry>,
    ) {
        let (own, own_reaches) = (self.own_positions(tile), &reaches.blocks()[tile].0[0]);
        let placing = self.placing(tile);
        for &source in near {
            let (there, mut lanes) = (placing.of(simd, source), [0; 2]);
            for first in (0..TILE).step_by(S::f32s::LEN) {
                // A spare lane reaches nowhere.
                let (there, [reach]) =
                    (load(simd, &there, first), load(simd, &reaches.blocks()[source], first));
                for lane in 0..TILE {
                    let offset = offset::<S>(simd, own.row(lane), there);
                    let is_near = dot::<S>(offset, offset).simd_lt(reach.min(own_reaches[lane]));
                    lanes[lane / (TILE / 2)] |= (is_near.to_bitmask() << first) as u16;
                }
            }
            if lanes != [0; 2] {
                entries.push(Entry { tile: source as u32, lanes });
            }
        }
    }
}

/// Sets `near` to the tiles that a tile's points may reach. `squares` are by rank.
fn within_reach(tiles: &Tiles, tile: usize, squares: &[f64], near: &mut Vec<usize>) {
    let (bounds, ranks) = (&tiles.bounds[tile], tiles.span(tile..tile + 1));
    let own = || squares[ranks.clone()].iter().copied();
    let (least, most) = (own().fold(f64::MAX, f64::min), own().fold(0.0, f64::max));
    near.clear();
    if most.max(bounds.diagonal().powi(2)) < 16.0 * least {
        return tiles.near(bounds, most, |source| near.push(source));
    }
    // The box round some strays may hold the whole cloud.
    for (&point, square) in tiles.points[ranks.clone()].iter().zip(own()) {
        tiles.near(&Bounds { min: point, max: point }, square, |source| near.push(source));
    }
    near.sort_unstable();
    near.dedup();
}
