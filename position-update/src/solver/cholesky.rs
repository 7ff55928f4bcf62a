//! A sparse Cholesky factor, by faer.

use super::{Matrix, Value};
use faer::{
    dyn_stack::{MemBuffer, MemStack, StackReq},
    sparse::{
        SparseColMat, SymbolicSparseColMat,
        linalg::{amd, cholesky::simplicial},
    },
};
use nalgebra::Vector3;

/// The factor of a surface has a few dozen entries a row. One with more is not worth making.
const MOST_FILL: usize = 100;
/// Keeps a matrix positive definite although its entries were rounded to `f32`.
const DIAGONAL_MARGIN: f64 = 1.0 + 3e-7;

pub(super) struct Cholesky {
    /// The matrix's row for each row of the factor.
    order: Vec<u32>,
    pattern: simplicial::SymbolicSimplicialCholesky<u32>,
    values: Vec<f64>,
}

impl Cholesky {
    /// `None` if the factor would be too dense, or the matrix is not positive definite.
    pub(super) fn new(matrix: &Matrix) -> Option<Self> {
        let size = matrix.len();
        let mut order: Vec<u32> = (0..size as u32).collect();
        let mut ranks = order.clone();
        let upper = upper_triangle(matrix, &order, &ranks);
        let count = upper.compute_nnz();
        let mut memory = MemBuffer::new(StackReq::any_of(&[
            amd::order_scratch::<u32>(size, count),
            simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(size, count),
            simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size),
            simplicial::factorize_simplicial_numeric_llt_scratch::<u32, f64>(size),
        ]));
        let stack = MemStack::new(&mut memory);
        amd::order(&mut order, &mut ranks, upper.symbolic(), Default::default(), stack).ok()?;

        let upper = upper_triangle(matrix, &order, &ranks);
        let (mut tree, mut counts) = (vec![0; size], vec![0; size]);
        let shape = upper.symbolic();
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut tree, &mut counts, shape, stack);
        if counts.iter().map(|&count| count as usize).sum::<usize>() > MOST_FILL * size {
            return None;
        }
        let pattern =
            simplicial::factorize_simplicial_symbolic_cholesky(shape, tree, &counts, stack).ok()?;
        let mut values = vec![0.0; pattern.len_val()];
        let (upper, plain) = (upper.as_ref(), Default::default());
        simplicial::factorize_simplicial_numeric_llt(&mut values, upper, plain, &pattern, stack)
            .ok()?;
        Some(Self { order, pattern, values })
    }

    /// Substitutes forwards and back, for the three coordinates in one pass over the factor.
    pub(super) fn solve(&self, right: &[Value], solution: &mut [Value]) {
        let mut x: Vec<Vector3<f64>> =
            self.order.iter().map(|&row| right[row as usize].widen()).collect();
        for column in 0..x.len() {
            let (diagonal, below) = self.column(column);
            let solved = x[column] / diagonal;
            x[column] = solved;
            below.for_each(|(row, entry)| x[row] -= solved * entry);
        }
        for column in (0..x.len()).rev() {
            let (diagonal, below) = self.column(column);
            x[column] =
                below.fold(x[column], |rest, (row, entry)| rest - x[row] * entry) / diagonal;
            solution[self.order[column] as usize] = Value::narrow(x[column]);
        }
    }

    #[inline]
    fn column(&self, column: usize) -> (f64, impl Iterator<Item = (usize, f64)>) {
        let starts = self.pattern.col_ptr();
        let (start, end) = (starts[column] as usize, starts[column + 1] as usize);
        let below = self.pattern.row_idx()[start + 1..end].iter().zip(&self.values[start + 1..end]);
        (self.values[start], below.map(|(&row, &entry)| (row as usize, entry)))
    }
}

fn upper_triangle(matrix: &Matrix, order: &[u32], ranks: &[u32]) -> SparseColMat<u32, f64> {
    let (mut starts, mut entries) = (vec![0], Vec::new());
    for (column, &source) in (0..).zip(order) {
        let start = entries.len();
        for &(row, entry) in matrix.row(source as usize) {
            let margin = if row == source { DIAGONAL_MARGIN } else { 1.0 };
            if ranks[row as usize] <= column {
                entries.push((ranks[row as usize], f64::from(entry) * margin));
            }
        }
        entries[start..].sort_unstable_by_key(|&(row, _)| row);
        starts.push(entries.len() as u32);
    }
    let (rows, values) = entries.into_iter().unzip();
    let size = order.len();
    SparseColMat::new(SymbolicSparseColMat::new_checked(size, size, starts, None, rows), values)
}
