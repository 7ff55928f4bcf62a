//! Finds a tile's neighbours, and where they lie.

use super::{Entry, Lists, Pairs};
use crate::{Block, TILE, Tiles, simd::*, thinning::Thinned};
use geom_core::Point;

impl Pairs {
    pub(super) fn find(&self, level: Level, tiles: std::ops::Range<usize>) -> Lists {
        let (mut lists, mut near) = (Lists::default(), Vec::new());
        for tile in tiles {
            near.clear();
            let reach = (self.radius * (1.0 + 1e-5)).powi(2);
            self.sources().near(&self.tiles.bounds[tile], reach, |source| near.push(source));
            dispatch!(level, simd => self.list(simd, tile, &near, &mut lists.entries));
            lists.ends.push(lists.entries.len());
        }
        lists.entries.shrink_to_fit();
        lists
    }

    /// Adds an entry for each tile of `near` that has a point near to any of this tile's.
    #[inline(always)]
    fn list<S: Simd>(&self, simd: S, tile: usize, near: &[usize], entries: &mut Vec<Entry>) {
        let (own, sources, placing) =
            (self.own_positions(tile), self.sources(), self.placing(tile));
        for &source in near {
            let (there, mut lanes) = (placing.of(simd, source), [0; 2]);
            let used = (1 << sources.members(source).len()) - 1;
            for first in (0..TILE).step_by(S::f32s::LEN) {
                let there = load(simd, &there, first);
                for (half, lanes) in lanes.iter_mut().enumerate() {
                    let mut least = S::f32s::splat(simd, 2.0);
                    for lane in 0..TILE / 2 {
                        let offset = offset::<S>(simd, own.row(half * TILE / 2 + lane), there);
                        least = least.min(dot::<S>(offset, offset));
                    }
                    *lanes |= (least.simd_le(1.0).to_bitmask() << first & used) as u16;
                }
            }
            if lanes != [0; 2] {
                entries.push(Entry { tile: source as u32, lanes });
            }
        }
    }

    #[inline(always)]
    pub(super) fn sources(&self) -> &Tiles {
        self.thinned.as_ref().map_or(&self.tiles, |thinned| &thinned.tiles).as_ref()
    }

    #[inline(always)]
    pub(super) fn shares(&self, source: usize) -> &[f32; TILE] {
        self.thinned.as_ref().map_or(&[1.0; TILE], |thinned| &thinned.shares.blocks()[source].0[0])
    }

    /// Never panics, so that the compiler drops it from the kernels that do not use it.
    #[inline(always)]
    pub(super) fn index(&self, source: usize, lane: usize) -> u32 {
        let index = self.sources().member(source, lane);
        let among_all = |thinned: &Thinned| thinned.indices.get(index as usize).copied();
        self.thinned.as_ref().and_then(among_all).unwrap_or(index)
    }

    /// A tile's points about its origin, in radii.
    #[inline(always)]
    pub(super) fn own_positions(&self, tile: usize) -> Block<3> {
        let mut block = self.tiles.local[tile];
        let scale = (self.tiles.unit * self.radius.recip()) as f32;
        block.0.as_flattened_mut().iter_mut().for_each(|x| *x *= scale);
        block
    }

    /// Places the sources about a tile's origin.
    #[inline(always)]
    pub(super) fn placing(&self, tile: usize) -> Placing<'_> {
        let (sources, inverse) = (self.sources(), self.radius.recip());
        Placing {
            local: &sources.local,
            origins: &sources.origins[..sources.local.len()],
            origin: self.tiles.origins[tile],
            inverse,
            scale: (sources.unit * inverse) as f32,
        }
    }
}

pub(super) struct Placing<'a> {
    local: &'a [Block<3>],
    origins: &'a [Point],
    origin: Point,
    inverse: f64,
    scale: f32,
}

impl Placing<'_> {
    /// A source tile's points, in radii.
    #[inline(always)]
    pub(super) fn of<S: Simd>(&self, simd: S, source: usize) -> Block<3> {
        let mut block = self.local[source];
        let shift = (self.origins[source] - self.origin) * self.inverse;
        for (channel, &shift) in block.0.iter_mut().zip(&shift) {
            for part in channel.chunks_exact_mut(S::f32s::LEN) {
                S::f32s::from_slice(simd, part).mul_add(self.scale, shift as f32).store_slice(part);
            }
        }
        block
    }
}

#[inline(always)]
pub(super) fn load<S: Simd, const N: usize>(
    simd: S,
    block: &Block<N>,
    first: usize,
) -> [S::f32s; N] {
    let mut vectors = [S::f32s::splat(simd, 0.0); N];
    for (vector, channel) in vectors.iter_mut().zip(&block.0) {
        *vector = S::f32s::from_slice(simd, &channel[first..first + S::f32s::LEN]);
    }
    vectors
}
