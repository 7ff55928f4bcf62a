//! A wide table of the nearest points, which several steps share.

use super::{BATCH, search::Wanted};
use crate::{TILE, Tiles, simd};
use geom_core::parallel::*;

/// The nearest points to each, itself first, all named by their [`ranks`](Tiles::ranks).
///
/// It is stored for [`TILE`] points at a time, place by place, so that a vector loop reads only the places
/// that it uses. The last point fills the last block, and the farthest the places that are left.
#[derive(Clone, Debug)]
pub struct RankTable {
    columns: Vec<[u32; TILE]>,
    width: usize,
}

fn set_row(columns: &mut [[u32; TILE]], lane: usize, row: &[u32]) {
    for (place, column) in columns.iter_mut().enumerate() {
        column[lane] = row[place.min(row.len() - 1)];
    }
}

impl RankTable {
    /// The length of a row in the table that is [shared](crate::rank_table).
    pub const WIDTH: usize = 64;

    /// Searches for rows of a `width` of at least 1.
    pub fn new(tiles: &Tiles, width: usize) -> Self {
        let (level, count) = (simd::level(), width.min(tiles.len()));
        let mut columns = vec![[0; TILE]; tiles.len().div_ceil(TILE) * width];
        let batches = columns.par_chunks_mut(BATCH * width).with_max_len(1);
        batches.enumerate().for_each(|(batch, columns)| {
            let lanes = (batch * BATCH * TILE..).take(columns.len() / width * TILE);
            let ranks: Vec<u32> = lanes.map(|rank| rank.min(tiles.len() - 1) as u32).collect();
            let mut done = 0;
            tiles.search_batch(level, (count, Wanted::Ranks), &ranks, &mut |_, row, _| {
                set_row(&mut columns[done / TILE * width..][..width], done % TILE, row);
                done += 1;
            });
        });
        Self { columns, width }
    }

    /// From rows that were found elsewhere.
    pub fn from_rows(rows: &[[u32; Self::WIDTH]]) -> Self {
        let mut columns = vec![[0; TILE]; rows.len().div_ceil(TILE) * Self::WIDTH];
        columns.par_chunks_mut(Self::WIDTH).zip(rows.par_chunks(TILE)).for_each(
            |(columns, rows)| {
                (0..TILE).for_each(|lane| set_row(columns, lane, &rows[lane.min(rows.len() - 1)]));
            },
        );
        Self { columns, width: Self::WIDTH }
    }

    /// For each place in the rows of a block of points, the neighbour of each. Panics if there is no such block.
    #[inline(always)]
    pub fn block(&self, block: usize) -> &[[u32; TILE]] {
        &self.columns[block * self.width..][..self.width]
    }

    /// All the blocks, one after another.
    #[inline(always)]
    pub fn columns(&self) -> &[[u32; TILE]] {
        &self.columns
    }

    /// The neighbour at one place of a point's row, which must have such a place. Panics if there is no such point.
    #[inline(always)]
    pub fn get(&self, rank: usize, place: usize) -> u32 {
        self.columns[rank / TILE * self.width + place][rank % TILE]
    }

    /// The first `count` of a point's row. Panics if there is no such point, or it is not so long.
    #[inline(always)]
    pub fn row(&self, rank: usize, count: usize) -> impl Iterator<Item = u32> + Clone {
        self.block(rank / TILE)[..count].iter().map(move |column| column[rank % TILE])
    }
}
