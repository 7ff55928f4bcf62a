//! Sums over any square of an image in constant time (Crow, "Summed-Area Tables", 1984).

use nalgebra::SVector;
use rayon::prelude::*;

pub(crate) struct SummedArea<const N: usize> {
    width: usize,
    height: usize,
    /// One row and one column more than the image.
    sums: Vec<SVector<f64, N>>,
}

impl<const N: usize> SummedArea<N> {
    /// `value(column, row)` is that of one pixel.
    pub(crate) fn new(
        width: usize,
        height: usize,
        value: impl Fn(usize, usize) -> [f64; N] + Sync,
    ) -> Self {
        let stride = width + 1;
        let mut sums = vec![SVector::zeros(); stride * (height + 1)];
        sums[stride..].par_chunks_mut(stride).enumerate().for_each(|(row, sums)| {
            for column in 0..width {
                sums[column + 1] = sums[column] + SVector::from(value(column, row));
            }
        });
        for index in stride..sums.len() {
            sums[index] = sums[index] + sums[index - stride];
        }
        Self { width, height, sums }
    }

    /// The sums over the pixels that are at most `radius` columns and rows away.
    #[inline]
    pub(crate) fn around(&self, column: usize, row: usize, radius: usize) -> [f64; N] {
        let span = |at: usize, size: usize| [at.saturating_sub(radius), size.min(at + radius + 1)];
        let ([left, right], [top, bottom]) = (span(column, self.width), span(row, self.height));
        let at = |column: usize, row: usize| self.sums[row * (self.width + 1) + column];
        ((at(right, bottom) - at(left, bottom)) - (at(right, top) - at(left, top))).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_square_has_the_plain_sum() {
        let value = |column: usize, row: usize| ((7 * column + 13 * row * row) % 11) as f64;
        let table = SummedArea::new(9, 6, |column, row| [value(column, row)]);
        let cells = || (0..54usize).map(|cell| (cell % 9, cell / 9));
        for ((column, row), radius) in cells().zip((0..5).cycle()) {
            let near = cells().filter(|at| at.0.abs_diff(column).max(at.1.abs_diff(row)) <= radius);
            assert_eq!(table.around(column, row, radius), [near.map(|at| value(at.0, at.1)).sum()]);
        }
    }
}
