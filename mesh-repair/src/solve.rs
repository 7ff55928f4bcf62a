//! Sparse positive definite systems, by faer's Cholesky factor.

use faer::{
    Conj, MatMut, Par,
    dyn_stack::{MemBuffer, MemStack, StackReq},
    sparse::{
        SparseColMat, Triplet,
        linalg::{amd, cholesky::simplicial},
    },
};

pub(crate) struct System {
    size: usize,
    /// The upper triangle. Entries at one place add up.
    entries: Vec<Triplet<u32, u32, f64>>,
    /// `width` numbers for each unknown.
    right: Vec<f64>,
    width: usize,
}

impl System {
    pub fn new(size: usize, width: usize) -> Self {
        Self { size, entries: Vec::new(), right: vec![0.0; size * width], width }
    }

    /// The matrix is symmetric, so entries below the diagonal are passed over.
    pub fn add(&mut self, row: u32, column: u32, value: f64) {
        self.entries.extend((row <= column).then(|| Triplet::new(row, column, value)));
    }

    pub fn add_right(&mut self, row: u32, values: &[f64]) {
        self.right[row as usize * self.width..]
            .iter_mut()
            .zip(values)
            .for_each(|(sum, value)| *sum += value);
    }

    /// `width` numbers for each unknown; none if there are none, or the matrix is not positive definite.
    pub fn solve(mut self) -> Option<Vec<f64>> {
        let Self { size, width, .. } = self;
        (size * width > 0).then_some(())?;
        let matrix = SparseColMat::try_new_from_triplets(size, size, &self.entries).ok()?;
        let scratch = [
            amd::order_scratch::<u32>(size, matrix.compute_nnz()),
            simplicial::factorize_simplicial_numeric_llt_scratch::<u32, f64>(size),
            simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size),
            simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(size, matrix.compute_nnz()),
        ];
        let mut memory = MemBuffer::new(StackReq::any_of(&scratch));
        let (stack, mut order, mut ranks) =
            (MemStack::new(&mut memory), vec![0; size], vec![0; size]);
        amd::order(&mut order, &mut ranks, matrix.symbolic(), Default::default(), stack).ok()?;
        for entry in &mut self.entries {
            let (row, column) = (ranks[entry.row as usize], ranks[entry.col as usize]);
            (entry.row, entry.col) = (row.min(column), row.max(column));
        }
        let matrix = SparseColMat::try_new_from_triplets(size, size, &self.entries).ok()?;

        let (mut parents, mut counts) = (vec![0; size], vec![0; size]);
        let tree = simplicial::prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            matrix.symbolic(),
            stack,
        );
        let pattern = simplicial::factorize_simplicial_symbolic_cholesky(
            matrix.symbolic(),
            tree,
            &counts,
            stack,
        )
        .ok()?;
        let mut factor = vec![0.0; pattern.len_val()];
        simplicial::factorize_simplicial_numeric_llt(
            &mut factor,
            matrix.as_ref(),
            Default::default(),
            &pattern,
            stack,
        )
        .ok()?;
        let permuted = |rows: &[f64], order: &[u32]| -> Vec<f64> {
            order.iter().flat_map(|&row| &rows[row as usize * width..][..width]).copied().collect()
        };
        let mut solution = permuted(&self.right, &order);
        let columns = MatMut::from_row_major_slice_mut(&mut solution, size, width);
        simplicial::SimplicialLltRef::new(&pattern, &factor).solve_in_place_with_conj(
            Conj::No,
            columns,
            Par::Seq,
            stack,
        );
        Some(permuted(&solution, &ranks))
    }
}
