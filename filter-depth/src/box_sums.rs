//! Sums over the square round each cell of a grid.

use geom_core::parallel::*;
use nalgebra::SVector;

/// The rows in one piece of parallel work.
const BAND: usize = 32;

/// For each cell, row by row, `finish(column, row, sum)` with the sum of `value(column, row)` over the cells
/// that are at most `radius` columns and rows away.
pub(crate) fn box_sums<const N: usize, T: Clone + Default + Send>(
    [width, height]: [usize; 2],
    radius: usize,
    value: impl Fn(usize, usize) -> SVector<f64, N> + Sync,
    finish: impl Fn(usize, usize, &SVector<f64, N>) -> T + Sync,
) -> Vec<T> {
    let span = |at: usize, size: usize| at.saturating_sub(radius)..size.min(at + radius + 1);
    let mut results = vec![T::default(); width * height];
    results.par_chunks_mut(BAND * width).enumerate().for_each(|(band, results)| {
        // The last few rows of values, each at its number modulo their count.
        let mut rows = vec![vec![SVector::zeros(); width]; 2 * radius + 1];
        let (mut columns, count) = (rows[0].clone(), rows.len());
        let mut next = span(band * BAND, height).start;
        for (row, results) in (band * BAND..).zip(results.chunks_mut(width)) {
            while next < span(row, height).end {
                rows[next % count]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(column, own)| *own = value(column, next));
                next += 1;
            }
            columns.copy_from_slice(&rows[row % count]);
            for other in span(row, height).filter(|&other| other != row) {
                columns.iter_mut().zip(&rows[other % count]).for_each(|(sum, term)| *sum += term);
            }
            for (column, result) in results.iter_mut().enumerate() {
                let mut sum = SVector::zeros();
                columns[span(column, width)].iter().for_each(|term| sum += term);
                *result = finish(column, row, &sum);
            }
        }
    });
    results
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_square_has_the_plain_sum() {
        let value = |column: usize, row: usize| ((7 * column + 13 * row * row) % 11) as f64;
        let cells = || (0..9 * 70usize).map(|cell| (cell % 9, cell / 9));
        for radius in 0..5 {
            let sums = box_sums(
                [9, 70],
                radius,
                |column, row| [value(column, row)].into(),
                |_, _, sum: &SVector<_, 1>| sum[0],
            );
            for ((column, row), sum) in cells().zip(sums) {
                let near =
                    cells().filter(|at| at.0.abs_diff(column).max(at.1.abs_diff(row)) <= radius);
                assert_eq!(sum, near.map(|at| value(at.0, at.1)).sum());
            }
        }
    }
}
