//! The direct solve of the coarsest level.

use super::{Matrix, Value};

/// The factor of a surface has a few dozen entries a row. One with more is not worth making.
const MOST_FILL: usize = 100;
/// Keeps a matrix positive definite although its entries were rounded to `f32`.
const DIAGONAL_MARGIN: f64 = 1.0 + 3e-7;

pub(super) struct Cholesky(geom_cholesky::Cholesky);

impl Cholesky {
    /// `None` if the factor would be too dense, or the matrix is not positive definite.
    pub(super) fn new(matrix: &Matrix) -> Option<Self> {
        let row = |row: usize| {
            let margin = |column: u32| if column as usize == row { DIAGONAL_MARGIN } else { 1.0 };
            let widened =
                |&(column, entry): &(u32, f32)| (column, f64::from(entry) * margin(column));
            matrix.row(row).iter().map(widened).collect()
        };
        geom_cholesky::Cholesky::new(matrix.len(), &row, MOST_FILL).map(Self)
    }

    pub(super) fn solve(&self, right: &[Value], solution: &mut [Value]) {
        let mut values: Vec<_> = right.iter().map(|value| value.widen()).collect();
        self.0.solve(&mut values);
        solution.iter_mut().zip(values).for_each(|(own, value)| *own = Value::narrow(value));
    }
}
