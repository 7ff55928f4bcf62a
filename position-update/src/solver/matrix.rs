//! Sparse matrices, row by row.

use super::Value;
use crate::layout::GRAIN;
use rayon::prelude::*;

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
    sums: Vec<(u32, f64)>,
    /// Where each column is in `sums`, if that place names it.
    places: Vec<u32>,
}

impl Row {
    #[inline]
    pub(crate) fn add(&mut self, column: u32, value: f64) {
        let place = &mut self.places[column as usize];
        match self.sums.get_mut(*place as usize) {
            Some((held, sum)) if *held == column => *sum += value,
            _ => {
                *place = self.sums.len() as u32;
                self.sums.push((column, value));
            }
        }
    }
}

impl Matrix {
    pub(crate) fn from_rows(
        rows: usize,
        columns: usize,
        fill: impl Fn(usize, &mut Row) + Sync,
    ) -> Self {
        let piece_len = (rows / 32).max(GRAIN / 4);
        let mut starts = vec![0; rows + 1];
        let pieces = starts[1..].par_chunks_mut(piece_len).enumerate().map(|(piece, lengths)| {
            let mut row = Row { sums: Vec::new(), places: vec![0; columns] };
            let mut entries = Vec::with_capacity(8 * lengths.len());
            for (offset, length) in lengths.iter_mut().enumerate() {
                fill(piece * piece_len + offset, &mut row);
                *length = row.sums.len();
                entries.extend(row.sums.drain(..).map(|(column, sum)| (column, sum as f32)));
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
