//! The optimiser: Adam in the eigenbasis of each matrix's gradients.
//!
//! Vyas and others, "SOAP: Improving and Stabilizing Shampoo using Adam", 2024.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};

type Matrix = DMatrix<f32>;

const MOMENTUM: f32 = 0.95;
const MEMORY: f32 = 0.99;
/// The steps between changes of the basis.
const REFRESH: i32 = 20;

/// A change of basis turns the means but not the squares, so a large mean may meet a square of next to nothing.
/// One such step would ruin a layer.
const LARGEST_RATIO: f32 = 1.5;

/// What is known of the gradients of one matrix.
struct Moments {
    /// The second moments of its columns and of its rows, and their eigenvectors.
    spreads: [Matrix; 2],
    bases: [Matrix; 2],
    /// Adam's moments, in that basis.
    mean: Matrix,
    square: Matrix,
}

pub struct Soap {
    matrices: Vec<Moments>,
    steps: i32,
}

impl Soap {
    /// For weights that are matrices of these rows and columns, each stored row by row.
    pub fn new(shapes: impl Iterator<Item = (usize, usize)>) -> Self {
        // nalgebra stores columns, so it sees each matrix transposed.
        let moments = |(rows, columns)| Moments {
            spreads: [columns, rows].map(|size| Matrix::zeros(size, size)),
            bases: [columns, rows].map(|size| Matrix::identity(size, size)),
            mean: Matrix::zeros(columns, rows),
            square: Matrix::zeros(columns, rows),
        };
        Self { matrices: shapes.map(moments).collect(), steps: 0 }
    }

    pub fn step(&mut self, weights: &mut [f32], gradient: &[f32], rate: f32) {
        self.steps += 1;
        let rate =
            rate * (1.0 - MEMORY.powi(self.steps)).sqrt() / (1.0 - MOMENTUM.powi(self.steps));
        let mut start = 0;
        for moments in &mut self.matrices {
            let (rows, columns) = moments.mean.shape();
            let gradient = DMatrixView::from_slice(&gradient[start..], rows, columns);
            let change = moments.change(gradient.into_owned());
            let mut weights = DMatrixViewMut::from_slice(&mut weights[start..], rows, columns);
            weights -= change * rate;
            if self.steps % REFRESH == 0 {
                moments.refresh();
            }
            start += rows * columns;
        }
    }
}

impl Moments {
    fn change(&mut self, gradient: Matrix) -> Matrix {
        let ([left, right], transposed) = (&self.bases, gradient.transpose());
        self.spreads[0].gemm(1.0 - MEMORY, &gradient, &transposed, MEMORY);
        self.spreads[1].gemm(1.0 - MEMORY, &transposed, &gradient, MEMORY);
        let turned = left.transpose() * gradient * right;
        // The tiny terms keep unused weights clear of subnormal numbers, which are slow.
        self.mean.zip_apply(&turned, |mean, g| *mean += (1.0 - MOMENTUM) * (g + 1e-20 - *mean));
        self.square
            .zip_apply(&turned, |square, g| *square += (1.0 - MEMORY) * (g * g + 1e-16 - *square));
        let ratio =
            |mean: f32, square: f32| (mean / square.sqrt()).clamp(-LARGEST_RATIO, LARGEST_RATIO);
        left * self.mean.zip_map(&self.square, ratio) * right.transpose()
    }

    /// One round of orthogonal iteration.
    fn refresh(&mut self) {
        let mean = &self.bases[0] * &self.mean * self.bases[1].transpose();
        for (basis, spread) in self.bases.iter_mut().zip(&self.spreads) {
            let scaled = spread / spread.trace().max(1e-30);
            *basis = (scaled * &*basis + &*basis * 1e-6).qr().q();
        }
        self.mean = self.bases[0].transpose() * mean * &self.bases[1];
    }
}
