#![doc = include_str!("../README.md")]

use faer::{
    dyn_stack::{GlobalPodBuffer, PodStack, StackReq},
    sparse::{
        SparseColMat, SymbolicSparseColMat,
        linalg::{amd, cholesky::simplicial},
    },
};
use nalgebra::Vector3;

/// Gives the entries of a row of a symmetric matrix, each with its column. Those at one place add up.
pub type Rows<'a> = &'a dyn Fn(usize) -> Vec<(u32, f64)>;

/// The factor of a matrix.
#[derive(Debug)]
pub struct Cholesky {
    /// The matrix's row for each row of the factor.
    order: Vec<u32>,
    pattern: simplicial::SymbolicSimplicialCholesky<u32>,
    values: Vec<f64>,
}

impl Cholesky {
    /// `None` if the matrix is not positive definite, or its factor would have over `most_fill` entries a row.
    pub fn new(size: usize, row: Rows<'_>, most_fill: usize) -> Option<Self> {
        let order = elimination_order(size, row)?;
        let mut ranks = vec![0; size];
        (0..).zip(&order).for_each(|(rank, &source)| ranks[source as usize] = rank);
        let upper = upper_triangle(row, &order, &ranks);
        let mut memory = GlobalPodBuffer::new(StackReq::any_of([
            simplicial::prefactorize_symbolic_cholesky_req::<u32>(size, upper.compute_nnz())
                .ok()?,
            simplicial::factorize_simplicial_symbolic_req::<u32>(size).ok()?,
            simplicial::factorize_simplicial_numeric_llt_req::<u32, f64>(size).ok()?,
        ]));
        let (mut tree, mut counts) = (vec![0; size], vec![0; size]);
        let (shape, stack) = (upper.symbolic(), PodStack::new(&mut memory));
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut tree, &mut counts, shape, stack);
        if counts.iter().map(|&count| count as usize).sum::<usize>()
            > most_fill.saturating_mul(size)
        {
            return None;
        }
        let stack = PodStack::new(&mut memory);
        let pattern =
            simplicial::factorize_simplicial_symbolic(shape, tree, &counts, stack).ok()?;
        let mut values = vec![0.0; pattern.len_values()];
        let (upper, plain, stack) =
            (upper.as_ref(), Default::default(), PodStack::new(&mut memory));
        simplicial::factorize_simplicial_numeric_llt::<u32, f64>(
            &mut values,
            upper,
            plain,
            &pattern,
            stack,
        )
        .ok()?;
        Some(Self { order, pattern, values })
    }

    /// Replaces three right-hand sides with their solutions, in one pass forwards and one back.
    pub fn solve(&self, values: &mut [Vector3<f64>]) {
        let mut x: Vec<Vector3<f64>> = self.order.iter().map(|&row| values[row as usize]).collect();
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
            values[self.order[column] as usize] = x[column];
        }
    }

    #[inline]
    fn column(&self, column: usize) -> (f64, impl Iterator<Item = (usize, f64)>) {
        let starts = self.pattern.col_ptrs();
        let (start, end) = (starts[column] as usize, starts[column + 1] as usize);
        let below =
            self.pattern.row_indices()[start + 1..end].iter().zip(&self.values[start + 1..end]);
        (self.values[start], below.map(|(&row, &entry)| (row as usize, entry)))
    }
}

/// By approximate minimum degree, with the dense rows last (Amestoy, Davis and Duff, "Algorithm 837: AMD", 2004).
fn elimination_order(size: usize, row: Rows<'_>) -> Option<Vec<u32>> {
    let mut order: Vec<u32> = (0..size as u32).collect();
    let mut ranks = order.clone();
    let mut upper = upper_triangle(row, &order, &ranks);
    let mut degrees = vec![0_usize; size];
    for column in 0..size {
        for other in upper.row_indices_of_col(column).filter(|&other| other != column) {
            degrees[other] += 1;
            degrees[column] += 1;
        }
    }
    // Left to set these aside itself, faer panics on a row that has no other neighbours.
    let control = amd::Control::default();
    let most = ((control.dense * (size as f64).sqrt()) as usize).max(16);
    let is_sparse = |row: u32| degrees[row as usize] <= most;
    if !(0..size as u32).all(is_sparse) {
        let sparse = |own: usize| {
            let mut entries = row(own);
            entries.retain(|entry| is_sparse(own as u32) && is_sparse(entry.0));
            entries
        };
        upper = upper_triangle(&sparse, &order, &ranks);
    }
    let mut memory = GlobalPodBuffer::new(amd::order_req::<u32>(size, upper.compute_nnz()).ok()?);
    let stack = PodStack::new(&mut memory);
    amd::order(&mut order, &mut ranks, upper.symbolic(), control, stack).ok()?;
    let (sparse, dense): (Vec<u32>, Vec<u32>) = order.iter().partition(|&&row| is_sparse(row));
    Some([sparse, dense].concat())
}

fn upper_triangle(row: Rows<'_>, order: &[u32], ranks: &[u32]) -> SparseColMat<u32, f64> {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for (column, &source) in (0..).zip(order) {
        let mut entries = row(source as usize);
        entries.iter_mut().for_each(|entry| entry.0 = ranks[entry.0 as usize]);
        entries.retain(|entry| entry.0 <= column);
        entries.sort_unstable_by_key(|entry| entry.0);
        for same in entries.chunk_by(|a, b| a.0 == b.0) {
            rows.push(same[0].0);
            values.push(same.iter().map(|entry| entry.1).sum());
        }
        starts.push(rows.len() as u32);
    }
    let size = order.len();
    SparseColMat::new(SymbolicSparseColMat::new_checked(size, size, starts, None, rows), values)
}
