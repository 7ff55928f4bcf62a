//! Finds a tile's neighbours, and where they lie.

use super::{Entry, Lists, Pairs};
use crate::{Block, TILE, Tiles, simd::*, thinning::Thinned, tree::gap_squared};
use fearless_simd::f32x16;
use geom_core::{Bounds, Point};
use std::ops::Range;

/// The most tiles that share one walk of the tree.
const GROUP: usize = 8;

impl Pairs {
    pub(super) fn find(&self, level: Level, tiles: Range<usize>) -> Lists {
        let (mut lists, mut around, mut near) = (Lists::default(), Vec::new(), Vec::new());
        let (sources, reach) = (self.sources(), (self.radius * (1.0 + 1e-5)).powi(2));
        let mut first = tiles.start;
        while first < tiles.end {
            let (group, bounds) = self.group(first..tiles.end);
            around.clear();
            sources.near(&bounds, reach, |source| around.push(source));
            near.resize(around.len(), 0);
            dispatch!(level, simd => for tile in group.clone() {
                let mut count = 0;
                for &source in &around {
                    near[count] = source;
                    count += usize::from(gap_squared(&sources.bounds[source], &self.tiles.bounds[tile]) <= reach);
                }
                self.list(simd, tile, &near[..count], &mut lists.entries);
                lists.ends.push(lists.entries.len());
            });
            first = group.end;
        }
        lists.entries.shrink_to_fit();
        lists
    }

    /// The first few of some tiles that lie close enough to share one walk of the tree, and their box.
    fn group(&self, tiles: Range<usize>) -> (Range<usize>, Bounds) {
        let own = &self.tiles.bounds[tiles.clone()];
        let widest = 2.0 * self.radius + 4.0 * own[0].diagonal().min(self.tiles.unit);
        let (mut count, mut all) = (1, own[0]);
        for next in own.iter().take(GROUP).skip(1) {
            let joined = all.with(&next.min).with(&next.max);
            if joined.diagonal() > widest {
                break;
            }
            (count, all) = (count + 1, joined);
        }
        (tiles.start..tiles.start + count, all)
    }

    /// Adds an entry for each tile of `near` that has a point near to any of this tile's.
    ///
    /// A squared distance is taken as `x² - 2 x·y + y²`, with a margin for its rounding.
    #[inline(always)]
    fn list<S: Simd>(&self, simd: S, tile: usize, near: &[usize], entries: &mut Vec<Entry>) {
        const LOWERED: f32 = 1.0 - 2e-6;
        let (own, sources, placing) =
            (self.own_positions(tile), self.sources(), self.placing(tile));
        let mut terms = [[0.0; 4]; TILE];
        for (lane, terms) in terms.iter_mut().enumerate() {
            let [x, y, z] = own.row(lane);
            *terms = [-2.0 * x, -2.0 * y, -2.0 * z, LOWERED * (x * x + y * y + z * z)];
        }
        for &source in near {
            let (there, mut lanes) = (placing.of(simd, source), [0; 2]);
            let load = f32x16::load_array;
            let (x, y, z) =
                (load(simd, there.0[0]), load(simd, there.0[1]), load(simd, there.0[2]));
            let most = z.mul_add(z, y.mul_add(y, x * x)).mul_add(-LOWERED, 1.0 + 1e-6);
            let used = (1 << sources.members(source).len()) - 1;
            for (lanes, terms) in lanes.iter_mut().zip(terms.as_chunks::<{ TILE / 2 }>().0) {
                let mut least = f32x16::splat(simd, f32::MAX);
                for &[a, b, c, square] in terms {
                    least = least.min(z.mul_add(c, y.mul_add(b, x.mul_add(a, square))));
                }
                *lanes = (least.simd_le(most).to_bitmask() & used) as u16;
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
