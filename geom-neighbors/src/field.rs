//! Values for each point, laid out for the pair loop.

use crate::{Block, TILE, Tiles};
use geom_core::parallel::*;

/// `N` numbers for each point of some [`Tiles`], one [`Block`] a tile.
///
/// The lanes beyond a tile's members mean nothing, and never reach another lane's result.
#[derive(Clone, Debug, PartialEq)]
pub struct Field<const N: usize> {
    blocks: Vec<Block<N>>,
}

impl<const N: usize> Field<N> {
    /// A field of zeros.
    pub fn zeros(tiles: &Tiles) -> Self {
        let each = (0..tiles.tile_count()).into_par_iter().with_min_len(1024);
        Self { blocks: each.map(|_| Block::default()).collect() }
    }

    /// The field whose row for point `i` is `row(i)`.
    pub fn from_fn(tiles: &Tiles, row: impl Fn(usize) -> [f32; N] + Sync) -> Self {
        let block = |tile| {
            let mut block = Block::default();
            for (lane, &index) in tiles.members(tile).iter().enumerate() {
                block.set_row(lane, row(index as usize));
            }
            block
        };
        Self {
            blocks: (0..tiles.tile_count()).into_par_iter().with_min_len(64).map(block).collect(),
        }
    }

    /// The row of one point. Panics unless the field was made for these tiles.
    #[inline]
    pub fn row(&self, tiles: &Tiles, index: usize) -> [f32; N] {
        let (tile, lane) = tiles.place(index);
        self.blocks[tile].row(lane)
    }

    /// `value(i, row)` for each point `i`, in the points' own order.
    pub fn map_rows<T: Send>(
        &self,
        tiles: &Tiles,
        value: impl Fn(usize, [f32; N]) -> T + Sync,
    ) -> Vec<T> {
        // Whole rows by rank, so that a point costs one read from afar, and not one for each channel.
        let mut rows = vec![[0.0; N]; tiles.len()];
        let runs = rows.par_chunks_mut(TILE).zip(tiles.runs.par_windows(2)).with_min_len(64);
        runs.for_each(|(rows, ends)| {
            let mut rows = rows.iter_mut();
            for tile in ends[0] as usize..ends[1] as usize {
                for (lane, row) in (0..tiles.members(tile).len()).zip(&mut rows) {
                    *row = self.blocks[tile].row(lane);
                }
            }
        });
        let ranks = tiles.ranks().par_iter().enumerate().with_min_len(1024);
        ranks.map(|(index, &rank)| value(index, rows[rank as usize])).collect()
    }

    /// The block of each tile.
    pub fn blocks(&self) -> &[Block<N>] {
        &self.blocks
    }

    /// The block of each tile, to change in place.
    pub fn blocks_mut(&mut self) -> &mut [Block<N>] {
        &mut self.blocks
    }
}
