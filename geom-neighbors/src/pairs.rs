//! The loop over all pairs of points within a radius.

use crate::{
    Block, Field, Pair, PairKernel, TILE, Tiles,
    simd::{self, *},
    thinning::Thinned,
    tiles::lanes,
};
use geom_core::{Context, Error, Result, check};
use rayon::prelude::*;
use std::{borrow::Cow, sync::Arc};

/// Tiles in one piece of parallel work.
const BATCH: usize = 32;

/// Lists for neighbourhoods larger than this are found afresh in each pass, to bound memory.
const LARGEST_LISTED: f64 = 2048.0;

/// More pairs than this would take many minutes a pass, and are surely a mistake.
const MOST_PAIRS: f64 = 1e12;

/// A tile that holds neighbours, and the lanes of those.
#[derive(Clone, Copy, Debug)]
struct Entry {
    tile: u32,
    lanes: u16,
}

/// The entries of some tiles, one list after another.
#[derive(Clone, Debug, Default)]
struct Lists {
    entries: Vec<Entry>,
    ends: Vec<usize>,
}

impl Lists {
    fn get(&self, index: usize) -> &[Entry] {
        &self.entries[index.checked_sub(1).map_or(0, |last| self.ends[last])..self.ends[index]]
    }
}

/// All pairs of points within a radius, found once for any number of passes.
#[derive(Debug)]
pub struct Pairs {
    tiles: Arc<Tiles>,
    thinned: Option<Thinned>,
    radius: f64,
    mean_neighbors: f64,
    /// One for each batch, or none.
    lists: Vec<Lists>,
}

impl Pairs {
    /// Finds the pairs no farther apart than `radius`.
    ///
    /// Where a ball holds more than about `cap` points, an even sample of about `cap` stands in
    /// for them (see [`Pair::share`]), so that dense regions and wide radii cost no more. A point
    /// there may not be its own neighbour. `usize::MAX` keeps every pair.
    ///
    /// # Errors
    /// If the radius is not positive, or there would be more than 10^12 pairs.
    pub fn new(tiles: impl Into<Arc<Tiles>>, radius: f64, cap: usize) -> Result<Self> {
        check::positive("the radius", radius)?;
        let tiles: Arc<Tiles> = tiles.into();
        // Below this no two points are neighbours, and offsets in radii could overflow.
        let radius = radius.max(tiles.unit * 1e-6);
        let probes = tiles.points.iter().step_by(tiles.len() / 128 + 1);
        let counts: Vec<_> = probes.map(|&point| tiles.count_within(point, radius)).collect();
        let mean_neighbors = counts.iter().sum::<usize>() as f64 / counts.len().max(1) as f64;
        let cap = cap.max(TILE);
        let visited = mean_neighbors.min(cap as f64);
        if visited * tiles.len() as f64 > MOST_PAIRS {
            let reason = format!("holds about {mean_neighbors:.0} points: choose a smaller width");
            return Err(Error::parameter(format!("a radius of {radius:.3e}"), reason));
        }
        let thinned = Thinned::new(&tiles, radius, cap);
        let mut pairs = Self { tiles, thinned, radius, mean_neighbors, lists: Vec::new() };
        if visited <= LARGEST_LISTED {
            let (level, count) = (simd::level(), pairs.tiles.tile_count());
            let batch = |start: usize| pairs.find(level, start..count.min(start + BATCH));
            pairs.lists = (0..count).into_par_iter().step_by(BATCH).map(batch).collect();
        }
        Ok(pairs)
    }

    /// The tiles that fields must be made for.
    pub fn tiles(&self) -> &Tiles {
        &self.tiles
    }

    /// The radius, which is the unit of [`Pair::offset`].
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// About how many points a ball holds before thinning, its centre included.
    pub fn mean_neighbors(&self) -> f64 {
        self.mean_neighbors
    }

    /// Whether every pair is visited, with no thinning.
    pub fn is_exact(&self) -> bool {
        self.thinned.is_none()
    }

    /// The index and share of each point that is a neighbour of any member of a tile.
    ///
    /// For work that a kernel cannot express. Panics if there is no such tile.
    pub fn candidates(&self, tile: usize) -> Vec<(u32, f32)> {
        let found;
        let entries = match self.lists.get(tile / BATCH) {
            Some(lists) => lists.get(tile % BATCH),
            None => {
                found = self.find(simd::level(), tile..tile + 1);
                found.get(0)
            }
        };
        let each = |entry: &Entry| {
            let tile = entry.tile as usize;
            lanes(entry.lanes).map(move |lane| (self.index(tile, lane), self.shares(tile)[lane]))
        };
        entries.iter().flat_map(each).collect()
    }

    /// Runs the kernel over every sample's neighbours.
    ///
    /// # Errors
    /// If cancelled, or if a field was made for other tiles.
    pub fn sum<K, const OWN: usize, const OTHER: usize, const SUMS: usize>(
        &self,
        kernel: &K,
        own: &Field<OWN>,
        other: &Field<OTHER>,
        cx: &Context,
    ) -> Result<Field<SUMS>>
    where
        K: PairKernel<OWN, OTHER, SUMS>,
    {
        let mut sums = Field::zeros(&self.tiles);
        self.sum_into(kernel, own, other, &mut sums, |_| true, cx)?;
        Ok(sums)
    }

    /// As [`sum`](Self::sum), into a field at hand, and only for the tiles that are `wanted`.
    ///
    /// # Errors
    /// If cancelled, or if a field was made for other tiles.
    pub fn sum_into<K, const OWN: usize, const OTHER: usize, const SUMS: usize>(
        &self,
        kernel: &K,
        own: &Field<OWN>,
        other: &Field<OTHER>,
        sums: &mut Field<SUMS>,
        wanted: impl Fn(usize) -> bool + Sync,
        cx: &Context,
    ) -> Result<()>
    where
        K: PairKernel<OWN, OTHER, SUMS>,
    {
        let count = self.tiles.tile_count();
        if [own.blocks().len(), other.blocks().len(), sums.blocks().len()] != [count; 3] {
            return Err(Error::Data("a field was made for other tiles than the pairs'".into()));
        }
        let other = self.thinned.as_ref().map_or(Cow::Borrowed(other), |thinned| {
            let row = |index: usize| other.row(&self.tiles, thinned.indices[index] as usize);
            Cow::Owned(Field::from_fn(&thinned.tiles, row))
        });
        let (level, other) = (simd::level(), other.blocks());
        sums.blocks_mut().par_chunks_mut(BATCH).enumerate().try_for_each(|(batch, sums)| {
            let first = batch * BATCH;
            let lists = self.lists.get(batch).map_or_else(
                || Cow::Owned(self.find(level, first..first + sums.len())),
                Cow::Borrowed,
            );
            for (index, sums) in sums.iter_mut().enumerate().filter(|(i, _)| wanted(first + i)) {
                let (tile, entries) = (first + index, lists.get(index));
                let own = &own.blocks()[tile];
                dispatch!(level, s => self.sum_tile(s, kernel, tile, entries, own, other, sums));
            }
            cx.check()
        })
    }

    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "inlined into its one caller")]
    fn sum_tile<S: Simd, K, const OWN: usize, const OTHER: usize, const SUMS: usize>(
        &self,
        simd: S,
        kernel: &K,
        tile: usize,
        entries: &[Entry],
        own: &Block<OWN>,
        other: &[Block<OTHER>],
        out: &mut Block<SUMS>,
    ) where
        K: PairKernel<OWN, OTHER, SUMS>,
    {
        let (positions, sources) = (self.own_positions(tile), self.sources());
        for first in (0..self.tiles.members(tile).len()).step_by(S::f32s::LEN) {
            let (at, own) = (load(simd, &positions, first), load(simd, own, first));
            let mut sums = [S::f32s::splat(simd, 0.0); SUMS];
            for (sum, start) in sums.iter_mut().zip(kernel.start()) {
                *sum = S::f32s::splat(simd, start);
            }
            for entry in entries {
                let source = entry.tile as usize;
                let there = self.source_positions(simd, sources, source, tile);
                let (other, shares) = (&other[source], self.shares(source));
                for lane in lanes(entry.lanes) {
                    let offset = offset::<S>(simd, there.row(lane), at);
                    let distance_squared = dot::<S>(offset, offset);
                    let near = distance_squared.simd_le(1.0);
                    let (share, index) = (shares[lane], self.index(source, lane));
                    let pair = Pair { simd, offset, distance_squared, near, share, index };
                    kernel.add(&pair, &own, &other.row(lane), &mut sums);
                }
            }
            kernel.finish(simd, &own, &mut sums);
            for (sum, channel) in sums.iter().zip(&mut out.0) {
                sum.store_slice(&mut channel[first..first + S::f32s::LEN]);
            }
        }
    }

    fn find(&self, level: Level, tiles: std::ops::Range<usize>) -> Lists {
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
        let (own, sources) = (self.own_positions(tile), self.sources());
        for &source in near {
            let (there, mut lanes) = (self.source_positions(simd, sources, source, tile), 0);
            for first in (0..TILE).step_by(S::f32s::LEN) {
                let (there, mut least) = (load(simd, &there, first), S::f32s::splat(simd, 2.0));
                for lane in 0..TILE {
                    let offset = offset::<S>(simd, own.row(lane), there);
                    least = least.min(dot::<S>(offset, offset));
                }
                lanes |= least.simd_le(1.0).to_bitmask() << first;
            }
            lanes &= (1 << sources.members(source).len()) - 1;
            if lanes != 0 {
                entries.push(Entry { tile: source as u32, lanes: lanes as u16 });
            }
        }
    }

    #[inline(always)]
    fn sources(&self) -> &Tiles {
        self.thinned.as_ref().map_or(&self.tiles, |thinned| &thinned.tiles)
    }

    #[inline(always)]
    fn shares(&self, source: usize) -> &[f32; TILE] {
        self.thinned.as_ref().map_or(&[1.0; TILE], |thinned| &thinned.shares.blocks()[source].0[0])
    }

    /// Never panics, so that the compiler drops it from the kernels that do not use it.
    #[inline(always)]
    fn index(&self, source: usize, lane: usize) -> u32 {
        let index = self.sources().member(source, lane);
        let among_all = |thinned: &Thinned| thinned.indices.get(index as usize).copied();
        self.thinned.as_ref().and_then(among_all).unwrap_or(index)
    }

    /// A tile's points about its origin, in radii.
    #[inline(always)]
    fn own_positions(&self, tile: usize) -> Block<3> {
        let mut block = self.tiles.local[tile];
        let scale = (self.tiles.unit * self.radius.recip()) as f32;
        block.0.as_flattened_mut().iter_mut().for_each(|x| *x *= scale);
        block
    }

    /// A source tile's points about another tile's origin, in radii.
    #[inline(always)]
    fn source_positions<S: Simd>(
        &self,
        simd: S,
        sources: &Tiles,
        source: usize,
        tile: usize,
    ) -> Block<3> {
        let inverse = self.radius.recip();
        let shift = (sources.origins[source] - self.tiles.origins[tile]) * inverse;
        let (mut block, scale) = (sources.local[source], (sources.unit * inverse) as f32);
        for (channel, &shift) in block.0.iter_mut().zip(&shift) {
            for part in channel.chunks_exact_mut(S::f32s::LEN) {
                S::f32s::from_slice(simd, part).mul_add(scale, shift as f32).store_slice(part);
            }
        }
        block
    }
}

#[inline(always)]
fn load<S: Simd, const N: usize>(simd: S, block: &Block<N>, first: usize) -> [S::f32s; N] {
    let mut vectors = [S::f32s::splat(simd, 0.0); N];
    for (vector, channel) in vectors.iter_mut().zip(&block.0) {
        *vector = S::f32s::from_slice(simd, &channel[first..first + S::f32s::LEN]);
    }
    vectors
}

/// `to` less `from`.
#[inline(always)]
pub(crate) fn offset<S: Simd>(simd: S, to: [f32; 3], from: [S::f32s; 3]) -> [S::f32s; 3] {
    [
        S::f32s::splat(simd, to[0]) - from[0],
        S::f32s::splat(simd, to[1]) - from[1],
        S::f32s::splat(simd, to[2]) - from[2],
    ]
}
