//! The nearest neighbours of every point at once.
//!
//! The points of a tile share one list of candidates, which a sorting network ranks for all of them.

mod ranked;
mod search;
mod single;
mod sorting;

use crate::{
    TILE, Tiles,
    simd::{self, *},
};
use geom_core::parallel::*;
pub use ranked::RankTable;
use search::{Search, Wanted};
use std::sync::Arc;

/// Runs of [`TILE`] points in one piece of parallel work. A fixed size keeps results the same.
const BATCH: usize = 64;

/// The nearest points to each point: itself first, then by rising distance, ties by index.
#[derive(Clone, Debug)]
pub struct NearestTable {
    width: usize,
    /// In spatial order.
    rows: Vec<u32>,
    ranks: Arc<Vec<u32>>,
}

impl NearestTable {
    /// The length of each row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The indices of the points nearest to point `index`. Panics if there is no such point.
    #[inline]
    pub fn row(&self, index: usize) -> &[u32] {
        &self.rows[self.ranks[index] as usize * self.width..][..self.width]
    }
}

impl Tiles {
    /// The `count` nearest points to each point, or all there are.
    pub fn nearest_table(&self, count: usize) -> NearestTable {
        let width = count.min(self.len());
        let mut rows = vec![0; self.len() * width];
        self.fill_nearest(width, &mut rows, |_, nearest, row| row.copy_from_slice(nearest));
        NearestTable { width, rows, ranks: self.ranks.clone() }
    }

    /// `value(i, row)` for each point `i` and its row of the [`NearestTable`], which is never
    /// stored. `count` is at least 1.
    pub fn map_nearest<T: Clone + Default + Send + Sync>(
        &self,
        count: usize,
        value: impl Fn(usize, &[u32]) -> T + Sync,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.len()];
        self.fill_nearest(count, &mut values, |i, nearest, out| out[0] = value(i, nearest));
        self.ranks.par_iter().map(|&rank| values[rank as usize].clone()).collect()
    }

    /// The general form: `out` has one equal row for each point, in spatial [`order`](Self::order),
    /// and `fill(i, nearest, row)` fills that of point `i`.
    pub fn fill_nearest<T: Send>(
        &self,
        count: usize,
        out: &mut [T],
        fill: impl Fn(usize, &[u32], &mut [T]) + Sync,
    ) {
        self.fill_rows((count, Wanted::Indices), out, fill);
    }

    /// As [`fill_nearest`](Self::fill_nearest), with all points named by their [`ranks`](Self::ranks).
    pub fn fill_nearest_ranks<T: Send>(
        &self,
        count: usize,
        out: &mut [T],
        fill: impl Fn(usize, &[u32], &mut [T]) + Sync,
    ) {
        self.fill_rows((count, Wanted::Ranks), out, fill);
    }

    fn fill_rows<T: Send>(
        &self,
        (count, wanted): (usize, Wanted),
        out: &mut [T],
        fill: impl Fn(usize, &[u32], &mut [T]) + Sync,
    ) {
        let width = out.len().checked_div(self.len()).unwrap_or(0);
        if width == 0 {
            return;
        }
        let (level, count) = (simd::level(), count.clamp(1, self.len()));
        let batches = out[..width * self.len()].par_chunks_mut(BATCH * TILE * width);
        batches.with_max_len(1).enumerate().for_each(|(batch, out)| {
            let mut rows = out.chunks_exact_mut(width);
            let first = batch * BATCH * TILE;
            let ranks: Vec<u32> = (first as u32..).take(rows.len()).collect();
            self.search_batch(level, (count, wanted), &ranks, &mut |index, nearest, _| {
                rows.next().into_iter().for_each(|row| fill(index, nearest, row));
            });
        });
    }

    /// The rows of the [`NearestTable`] for some points, one after another. All points, asked for
    /// and found, are named by their [`ranks`](Self::ranks). It is fastest if those asked for rise.
    /// Panics if there is no such point.
    pub fn nearest_ranks(&self, count: usize, ranks: &[u32]) -> Vec<u32> {
        let (level, count) = (simd::level(), count.min(self.len()));
        let mut all = vec![0; ranks.len() * count];
        let batches = all.par_chunks_mut(BATCH * TILE * count.max(1));
        batches.zip(ranks.par_chunks(BATCH * TILE)).with_max_len(1).for_each(|(out, ranks)| {
            let mut rows = out.chunks_exact_mut(count);
            self.search_batch(level, (count, Wanted::Ranks), ranks, &mut |_, nearest, _| {
                rows.next().into_iter().for_each(|row| row.copy_from_slice(nearest));
            });
        });
        all
    }

    /// The squared distance from each point to its `count`-th nearest, by rank, to about one part in
    /// 100,000.
    pub(crate) fn nearest_reaches(&self, count: usize) -> Vec<f64> {
        let (level, count) = (simd::level(), count.min(self.len()).max(1));
        let mut all = vec![0.0; self.len()];
        all.par_chunks_mut(BATCH * TILE).with_max_len(1).enumerate().for_each(|(batch, out)| {
            let first = batch * BATCH * TILE;
            let ranks: Vec<u32> = (first as u32..).take(out.len()).collect();
            self.search_batch(level, (count, Wanted::Reach), &ranks, &mut |rank, _, square| {
                out[rank - first] = square;
            });
        });
        all
    }

    fn search_batch(
        &self,
        level: Level,
        (count, wanted): (usize, Wanted),
        ranks: &[u32],
        visit: &mut dyn FnMut(usize, &[u32], f64),
    ) {
        dispatch!(level, simd => {
            let mut search = Search::new(simd, self, count, wanted);
            for of_tile in ranks.chunk_by(|&a, &b| self.tile_of(a) == self.tile_of(b)) {
                for ranks in of_tile.chunks(TILE) {
                    search.run(ranks, visit);
                }
            }
        });
    }
}
