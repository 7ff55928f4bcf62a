//! The loop over all pairs of points within a radius.

mod find;
mod mutual;
mod reduce;
mod round;

pub use reduce::PairReducer;

use crate::{
    Block, Field, PairKernel, TILE, Tiles,
    simd::{self, *},
    thinning::Thinned,
    tiles::lanes,
};
use geom_core::{Context, Error, Result, check, parallel::*};
use round::Round;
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
    /// For each half of the tile that they are near. Narrow vectors take a half at a time.
    lanes: [u16; 2],
}

impl Entry {
    /// The neighbours of the `count` samples from lane `first`.
    #[inline(always)]
    fn lanes_near(&self, first: usize, count: usize) -> u16 {
        match count {
            TILE => self.lanes[0] | self.lanes[1],
            _ => self.lanes[usize::from(first >= TILE / 2)],
        }
    }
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
    /// for them (see [`Pair::share`](crate::Pair::share)), so that dense regions and wide radii
    /// cost no more. A point there may not be its own neighbour. Every pair is kept if that would
    /// spare next to nothing, or if `cap` is `usize::MAX`.
    ///
    /// # Errors
    /// If the radius is not positive, or there would be more than 10^12 pairs.
    pub fn new(tiles: impl Into<Arc<Tiles>>, radius: f64, cap: usize) -> Result<Self> {
        let pairs = Self::unlisted(tiles.into(), radius, cap)?;
        let visited = pairs.mean_neighbors.min(cap as f64);
        Ok(if visited <= LARGEST_LISTED { pairs.listed() } else { pairs })
    }

    /// As [`new`](Self::new), but it keeps no lists, so each pass searches for itself.
    ///
    /// # Errors
    /// The same.
    pub fn unlisted(tiles: Arc<Tiles>, radius: f64, cap: usize) -> Result<Self> {
        check::positive("the radius", radius)?;
        // Below this no two points are neighbours, and offsets in radii could overflow.
        let radius = radius.max(tiles.unit * 1e-6);
        let probes = tiles.points.par_iter().step_by(tiles.len() / 128 + 1);
        let counts: Vec<_> = probes.map(|&point| tiles.count_within(point, radius)).collect();
        let mean_neighbors = counts.iter().sum::<usize>() as f64 / counts.len().max(1) as f64;
        let cap = cap.max(TILE);
        let visited = mean_neighbors.min(cap as f64);
        if visited * tiles.len() as f64 > MOST_PAIRS {
            let reason = format!("holds about {mean_neighbors:.0} points: choose a smaller width");
            return Err(Error::parameter(format!("a radius of {radius:.3e}"), reason));
        }
        let thinned = Thinned::new(&tiles, radius, cap);
        Ok(Self { tiles, thinned, radius, mean_neighbors, lists: Vec::new() })
    }

    fn listed(self) -> Self {
        let (level, count) = (simd::level(), self.tiles.tile_count());
        let batch = |start: usize| self.find(level, start..count.min(start + BATCH));
        let lists = (0..count).into_par_iter().step_by(BATCH).with_max_len(1).map(batch).collect();
        Self { lists, ..self }
    }

    /// The pairs among the points that serve as neighbours, unless all do.
    pub(crate) fn among_sources(&self) -> Option<Self> {
        let thinned = self.thinned.as_ref()?.alone();
        let tiles = thinned.tiles.clone();
        let pairs = Self { tiles, thinned: Some(thinned), lists: Vec::new(), ..*self };
        Some(if self.lists.is_empty() { pairs } else { pairs.listed() })
    }

    /// The rows of the points that serve as neighbours.
    pub(crate) fn at_sources<'a, const N: usize>(&self, field: &'a Field<N>) -> Cow<'a, Field<N>> {
        self.thinned.as_ref().map_or(Cow::Borrowed(field), |thinned| {
            let row = |index: usize| field.row(&self.tiles, thinned.indices[index] as usize);
            Cow::Owned(Field::from_fn(&thinned.tiles, row))
        })
    }

    /// The reverse, with `rest` as the row of every other point.
    pub(crate) fn at_all<const N: usize>(&self, field: Field<N>, rest: [f32; N]) -> Field<N> {
        let Some(thinned) = &self.thinned else { return field };
        let mut all = Field::from_fn(&self.tiles, |_| rest);
        for (source, &index) in thinned.indices.iter().enumerate() {
            let (tile, lane) = self.tiles.place(index as usize);
            all.blocks_mut()[tile].set_row(lane, field.row(&thinned.tiles, source));
        }
        all
    }

    /// The tiles that fields must be made for.
    pub fn tiles(&self) -> &Tiles {
        &self.tiles
    }

    /// The radius, which is the unit of [`Pair::offset`](crate::Pair::offset).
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

    /// The rank and the share of each point that serves as a neighbour, by rising rank, unless all do.
    pub fn sample(&self) -> Option<Vec<(u32, f32)>> {
        let Thinned { tiles, indices, shares } = self.thinned.as_ref()?;
        let rank = |source: usize| self.tiles.ranks()[indices[source] as usize];
        Some(shares.map_rows(tiles, |source, [share]| (rank(source), share)))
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
            lanes(entry.lanes_near(0, TILE))
                .map(move |lane| (self.index(tile, lane), self.shares(tile)[lane]))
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
        let level = simd::level();
        self.in_batches((own, other), sums, cx, |first, lists, other, sums| {
            dispatch!(level, simd => {
                let mut round = Round::new(simd, self, other);
                for (tile, sums) in (first..).zip(sums) {
                    if wanted(tile) {
                        let (entries, own) = (lists.get(tile - first), &own.blocks()[tile]);
                        round.sum_tile(kernel, tile, entries, own, sums);
                    }
                }
            });
        })
    }

    /// Gives `work` the first tile of each batch, its lists, the sources' rows and its part of `out`.
    fn in_batches<const OWN: usize, const OTHER: usize, const OUT: usize>(
        &self,
        (own, other): (&Field<OWN>, &Field<OTHER>),
        out: &mut Field<OUT>,
        cx: &Context,
        work: impl Fn(usize, &Lists, &[Block<OTHER>], &mut [Block<OUT>]) + Sync,
    ) -> Result<()> {
        let count = self.tiles.tile_count();
        if [own.blocks().len(), other.blocks().len(), out.blocks().len()] != [count; 3] {
            return Err(Error::Data("a field was made for other tiles than the pairs'".into()));
        }
        let (level, other) = (simd::level(), self.at_sources(other));
        // Left to itself, rayon hands out long stretches, and a thread waits at the end of each pass.
        let batches = out.blocks_mut().par_chunks_mut(BATCH).with_max_len(1);
        batches.enumerate().try_for_each(|(batch, out)| {
            let first = batch * BATCH;
            let lists = self.lists.get(batch).map_or_else(
                || Cow::Owned(self.find(level, first..first + out.len())),
                Cow::Borrowed,
            );
            work(first, &lists, other.blocks(), out);
            cx.check()
        })
    }
}
