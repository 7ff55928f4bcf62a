//! The rows of a mesh's own Laplacian, in a form that is read with no loop.

use super::{Matrix, Value};
use crate::layout::GRAIN;
use geom_core::parallel::*;

/// The entry of an edge between two faces.
const TIE: f32 = -2.0;
/// Few vertices have more neighbours.
const WIDTH: usize = 7;

/// A row whose entries off the diagonal are all [`TIE`]. The row's own index fills the places left.
#[derive(Clone, Copy)]
pub(super) struct Stencil {
    others: [u32; WIDTH],
    /// Raised by as much as those places take off. It is 0 if the row has no such form.
    diagonal: f32,
}

impl Stencil {
    /// One for each row, or none if most would not serve.
    pub(super) fn all(matrix: &Matrix) -> Vec<Self> {
        let probes = (0..matrix.len()).step_by((matrix.len() / 256) | 1);
        let serving = probes.clone().filter(|&row| Self::of(matrix, row).serves()).count();
        let rows = 0..if 2 * serving > probes.len() { matrix.len() } else { 0 };
        rows.into_par_iter().with_min_len(GRAIN).map(|row| Self::of(matrix, row)).collect()
    }

    fn of(matrix: &Matrix, row: usize) -> Self {
        let mut stencil = Self { others: [row as u32; WIDTH], diagonal: 0.0 };
        if let [(first, diagonal), rest @ ..] = matrix.row(row)
            && *first as usize == row
            && rest.len() <= WIDTH
            && rest.iter().all(|entry| entry.1 == TIE)
        {
            stencil.others.iter_mut().zip(rest).for_each(|(other, entry)| *other = entry.0);
            stencil.diagonal = diagonal - TIE * (WIDTH - rest.len()) as f32;
        }
        stencil
    }

    #[inline(always)]
    pub(super) fn serves(&self) -> bool {
        self.diagonal > 0.0
    }

    /// The product of row `row` with `values`.
    #[inline(always)]
    pub(super) fn times(&self, row: usize, values: &[Value]) -> Value {
        let at = |place: usize| values[self.others[place] as usize];
        let sum = (at(0) + at(1) + at(2)) + (at(3) + at(4) + at(5)) + at(6);
        values[row] * self.diagonal + sum * TIE
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::Vector3;

    #[test]
    fn a_stencil_gives_its_row_or_declines() {
        // Row n has n % 9 neighbours, and every tenth row has other entries.
        let matrix = Matrix::from_rows(200, 200, |index, row| {
            row.add(index as u32, 20.0);
            let entry = if index % 10 == 0 { -1.0 } else { TIE.into() };
            (1..=index % 9).for_each(|step| row.add(((index + 7 * step) % 200) as u32, entry));
        });
        let value =
            |index: i32| Value::narrow(Vector3::new(1, index, index % 13).cast().map(f64::sin));
        let (values, stencils): (Vec<_>, _) =
            ((0..200).map(value).collect(), Stencil::all(&matrix));
        assert_eq!(stencils.len(), 200);
        for (row, stencil) in stencils.iter().enumerate() {
            assert_eq!(
                stencil.serves(),
                row % 9 == 0 || (row % 9 <= WIDTH && row % 10 != 0),
                "row {row}"
            );
            if stencil.serves() {
                let plain = matrix.row_times(row, &values).widen();
                assert!((stencil.times(row, &values).widen() - plain).norm() < 1e-5, "row {row}");
            }
        }
    }
}
