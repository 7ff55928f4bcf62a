//! A wide table of the nearest points, which several steps share.

use super::{BATCH, search::Wanted};
use crate::{TILE, Tiles, simd};
use geom_core::parallel::*;

/// The nearest points to each, itself first, all named by their [`ranks`](Tiles::ranks).
///
/// It is stored for [`TILE`] points at a time, place by place, so that a vector loop reads only the places
/// that it uses. The last point fills the last block, and the farthest the places that are left.
#[derive(Clone, Debug)]
pub struct RankTable(Vec<[u32; TILE]>);

type Columns = [[u32; TILE]; RankTable::WIDTH];

fn set_row(columns: &mut Columns, lane: usize, row: &[u32]) {
    for (place, column) in columns.iter_mut().enumerate() {
        column[lane] = row[place.min(row.len() - 1)];
    }
}

impl RankTable {
    /// The length of a row.
    pub const WIDTH: usize = 64;

    /// Searches.
    pub fn new(tiles: &Tiles) -> Self {
        let (level, count) = (simd::level(), Self::WIDTH.min(tiles.len()));
        let mut all = vec![[0; TILE]; tiles.len().div_ceil(TILE) * Self::WIDTH];
        let batches = all.as_chunks_mut().0.par_chunks_mut(BATCH).with_max_len(1);
        batches.enumerate().for_each(|(batch, blocks): (usize, &mut [Columns])| {
            let lanes = (batch * BATCH * TILE..).take(blocks.len() * TILE);
            let ranks: Vec<u32> = lanes.map(|rank| rank.min(tiles.len() - 1) as u32).collect();
            let mut done = 0;
            tiles.search_batch(level, (count, Wanted::Ranks), &ranks, &mut |_, row, _| {
                set_row(&mut blocks[done / TILE], done % TILE, row);
                done += 1;
            });
        });
        Self(all)
    }

    /// From rows that were found elsewhere.
    pub fn from_rows(rows: &[[u32; Self::WIDTH]]) -> Self {
        let mut all = vec![[0; TILE]; rows.len().div_ceil(TILE) * Self::WIDTH];
        all.as_chunks_mut().0.par_iter_mut().zip(rows.par_chunks(TILE)).for_each(
            |(columns, rows)| {
                (0..TILE).for_each(|lane| set_row(columns, lane, &rows[lane.min(rows.len() - 1)]));
            },
        );
        Self(all)
    }

    /// For each block of points, and each place in their rows, the neighbour of each.
    #[inline(always)]
    pub fn blocks(&self) -> &[[[u32; TILE]; Self::WIDTH]] {
        self.0.as_chunks().0
    }

    /// The neighbour at one place of a point's row. Panics if there is no such point or place.
    #[inline(always)]
    pub fn get(&self, rank: usize, place: usize) -> u32 {
        self.blocks()[rank / TILE][place][rank % TILE]
    }

    /// The first `count` of a point's row. Panics if there is no such point, or it is not so long.
    #[inline(always)]
    pub fn row(&self, rank: usize, count: usize) -> impl Iterator<Item = u32> + Clone {
        self.blocks()[rank / TILE][..count].iter().map(move |column| column[rank % TILE])
    }
}
