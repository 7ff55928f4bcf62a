//! Sparse matrices, row by row.

use super::Value;
use crate::layout::GRAIN;
use geom_core::parallel::*;
use std::mem::{replace, take};

/// A column and the number there.
pub(crate) type Entry = (u32, f32);

/// A sparse matrix whose rows list their entries in no set order.
pub(crate) struct Matrix {
    starts: Vec<usize>,
    entries: Vec<Entry>,
    columns: usize,
}

/// A row being added up.
pub(crate) struct Row {
    /// For each column, the sum, and whether the row has an entry there.
    sums: Vec<f64>,
    is_used: Vec<bool>,
    /// The first `len` are the row's columns. There is room for all, and one more.
    columns: Vec<u32>,
    len: usize,
}

impl Row {
    /// It has no branch, which would be mispredicted often.
    #[inline]
    pub(crate) fn add(&mut self, column: u32, value: f64) {
        self.sums[column as usize] += value;
        self.columns[self.len] = column;
        self.len += usize::from(!replace(&mut self.is_used[column as usize], true));
    }
}

impl Matrix {
    pub(crate) fn from_rows(
        rows: usize,
        columns: usize,
        fill: impl Fn(usize, &mut Row) + Sync,
    ) -> Self {
        // Few pieces, since each needs room for all the columns.
        let piece_len = rows.div_ceil(2 * rayon::current_num_threads().min(8)).max(GRAIN / 4);
        let mut starts = vec![0; rows + 1];
        let pieces = starts[1..].par_chunks_mut(piece_len).enumerate().map(|(piece, lengths)| {
            let (sums, is_used) = (vec![0.0; columns], vec![false; columns]);
            let mut row = Row { sums, is_used, columns: vec![0; columns + 1], len: 0 };
            let mut entries = Vec::with_capacity(8 * lengths.len());
            for (offset, length) in lengths.iter_mut().enumerate() {
                fill(piece * piece_len + offset, &mut row);
                *length = take(&mut row.len);
                entries.extend(row.columns[..*length].iter().map(|&column| {
                    row.is_used[column as usize] = false;
                    (column, take(&mut row.sums[column as usize]) as f32)
                }));
            }
            entries
        });
        let pieces: Vec<Vec<Entry>> = pieces.collect();
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        let mut entries = Vec::with_capacity(starts[rows]);
        pieces.into_iter().for_each(|piece| entries.extend(piece));
        Self { starts, entries, columns }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[Entry] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    /// One row of the product with `values`.
    #[inline(always)]
    pub(crate) fn row_times(&self, row: usize, values: &[Value]) -> Value {
        let mut sum = Value::default();
        for &(column, entry) in self.row(row) {
            sum += values[column as usize] * entry;
        }
        sum
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        Self::from_rows(self.len(), other.columns, |index, row| {
            for &(middle, left) in self.row(index) {
                for &(column, right) in other.row(middle as usize) {
                    row.add(column, f64::from(left) * f64::from(right));
                }
            }
        })
    }

    pub(crate) fn transpose(&self) -> Self {
        let mut starts = vec![0; self.columns + 1];
        self.entries.iter().for_each(|&(column, _)| starts[column as usize + 1] += 1);
        for column in 0..self.columns {
            starts[column + 1] += starts[column];
        }
        let (mut next, mut entries) = (starts.clone(), vec![(0, 0.0); self.entries.len()]);
        for row in 0..self.len() {
            for &(column, entry) in self.row(row) {
                entries[next[column as usize]] = (row as u32, entry);
                next[column as usize] += 1;
            }
        }
        Self { starts, entries, columns: self.len() }
    }
}
