//! Preconditioned conjugate gradients (Hestenes and Stiefel, 1952).

use crate::{Result, parallel::*};
use std::ops::{Add, Mul};

/// Sums are made in pieces of this size, so that the count of threads does not matter.
const PIECE: usize = 4096;

/// Solves a symmetric positive definite system whose unknowns are numbers or vectors.
#[derive(Clone, Copy, Debug)]
pub struct ConjugateGradients {
    /// The most steps.
    pub steps: usize,
    /// The fraction of the first residual at which to stop.
    pub tolerance: f64,
}

impl ConjugateGradients {
    /// The `x` at which `multiply(step, x, product)` would give the right side, `rest`.
    ///
    /// `precondition(rest, guess)` solves the system roughly, and `dot` multiplies two unknowns.
    ///
    /// # Errors
    /// The first of `multiply`.
    pub fn solve<T: Copy + Send + Sync + Add<Output = T> + Mul<f64, Output = T>>(
        self,
        mut rest: Vec<T>,
        dot: impl Fn(&T, &T) -> f64 + Sync,
        mut precondition: impl FnMut(&[T], &mut [T]),
        mut multiply: impl FnMut(usize, &[T], &mut [T]) -> Result<()>,
    ) -> Result<Vec<T>> {
        let inner = |a: &[T], b: &[T]| -> f64 {
            let piece = |(a, b): (&[T], &[T])| a.iter().zip(b).map(|(a, b)| dot(a, b)).sum();
            let pieces = a.par_chunks(PIECE).zip(b.par_chunks(PIECE));
            pieces.map(piece).collect::<Vec<f64>>().iter().sum()
        };
        let combine = |sums: &mut [T], kept: f64, others: &[T], factor: f64| {
            sums.par_chunks_mut(PIECE).zip(others.par_chunks(PIECE)).for_each(|(sums, others)| {
                sums.iter_mut()
                    .zip(others)
                    .for_each(|(sum, &other)| *sum = *sum * kept + other * factor);
            });
        };
        let mut solution: Vec<T> = rest.iter().map(|&value| value * 0.0).collect();
        let (mut direction, mut work) = (solution.clone(), solution.clone());
        let (mut first_error, mut last_error) = (None, f64::INFINITY);
        for step in 0..self.steps {
            precondition(&rest, &mut work);
            let error = inner(&rest, &work);
            let enough = *first_error.get_or_insert(error) * self.tolerance.powi(2);
            if !error.is_normal() || error <= enough {
                break;
            }
            combine(&mut direction, error / std::mem::replace(&mut last_error, error), &work, 1.0);
            multiply(step, &direction, &mut work)?;
            let length = error / inner(&direction, &work);
            if !(length.is_finite() && length > 0.0) {
                break;
            }
            combine(&mut solution, 1.0, &direction, length);
            combine(&mut rest, 1.0, &work, -length);
        }
        Ok(solution)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{Matrix4, Vector4};

    #[test]
    fn four_unknowns_take_four_steps() -> Result<()> {
        let root = Matrix4::from_fn(|row, column| ((3 * row + column * column) % 7) as f64);
        let (matrix, wanted) =
            (root * root.transpose() + Matrix4::identity(), Vector4::new(1.0, -2.0, 0.5, 3.0));
        let multiply = |_, x: &[f64], product: &mut [f64]| {
            product.copy_from_slice((matrix * Vector4::from_row_slice(x)).as_slice());
            Ok(())
        };
        let (solver, right) = (ConjugateGradients { steps: 4, tolerance: 0.0 }, matrix * wanted);
        let found = solver.solve(
            right.as_slice().to_vec(),
            |a, b| a * b,
            |rest, guess| guess.copy_from_slice(rest),
            multiply,
        )?;
        assert!((Vector4::from_vec(found) - wanted).norm() < 1e-6);
        Ok(())
    }
}
