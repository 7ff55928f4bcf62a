//! Sparse positive definite systems, entry by entry.

use geom_cholesky::Cholesky;
use geom_core::Point;

pub(crate) struct System {
    /// Entries at one place add up.
    rows: Vec<Vec<(u32, f64)>>,
    /// `width` numbers for each unknown.
    right: Vec<f64>,
    width: usize,
}

impl System {
    pub fn new(size: usize, width: usize) -> Self {
        Self { rows: vec![Vec::new(); size], right: vec![0.0; size * width], width }
    }

    /// The matrix is symmetric, so entries below the diagonal are passed over.
    pub fn add(&mut self, row: u32, column: u32, value: f64) {
        self.rows[row as usize].extend((row <= column).then_some((column, value)));
        self.rows[column as usize].extend((row < column).then_some((row, value)));
    }

    pub fn add_right(&mut self, row: u32, values: &[f64]) {
        self.right[row as usize * self.width..]
            .iter_mut()
            .zip(values)
            .for_each(|(sum, value)| *sum += value);
    }

    /// `width` numbers for each unknown; none if there are none, or the matrix is not positive definite.
    pub fn solve(self) -> Option<Vec<f64>> {
        let Self { rows, mut right, width } = self;
        (!right.is_empty()).then_some(())?;
        let factor = Cholesky::new(rows.len(), &|row| rows[row].clone(), usize::MAX)?;
        for first in (0..width).step_by(3) {
            let three = |row: &[f64]| Point::from_fn(|at, _| *row.get(first + at).unwrap_or(&0.0));
            let mut values: Vec<Point> = right.chunks(width).map(three).collect();
            factor.solve(&mut values);
            for (row, solved) in right.chunks_mut(width).zip(values) {
                row[first..].iter_mut().zip(&solved).for_each(|(own, solved)| *own = *solved);
            }
        }
        Some(right)
    }
}
