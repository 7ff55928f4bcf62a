//! The linear solve within a step of majorisation-minimisation.
//!
//! Zhang et al., Eq. 7 to 10: with the weights frozen, a quadratic bounds the energy from above, and
//! its minimum solves a system of areas plus a weighted graph Laplacian.

use crate::{
    blocks::{GRAIN, inverse_diagonal, residual},
    kernel::{Channels, GUIDED, PROBED, Pull, WALLS},
    solve::Problem,
};
use geom_core::{ConjugateGradients, Context, Result, parallel::*};
use geom_neighbors::{Block, Field};
use std::array::from_fn;

/// The next weights change the residual by more than this tolerance.
const SOLVER: ConjugateGradients = ConjugateGradients { steps: 100, tolerance: 0.01 };

impl<const C: usize, const N: usize, const SUMS: usize> Problem<C, N, SUMS> {
    /// The move that minimises the energy with the weights frozen, by conjugate gradients with the
    /// diagonal as preconditioner. `self.sums` must be those of the current signal.
    pub(crate) fn solve_frozen(&mut self, cx: &Context) -> Result<Field<C>> {
        let Self { pairs, state, input, sums, .. } = self;
        let (tiles, fidelity, probe) = (pairs.tiles(), self.fidelity, Channels::<C>::PROBE);
        let (mut rest, mut inverses) = (Field::<C>::zeros(tiles), Field::<1>::zeros(tiles));
        update(&mut rest, |tile, rest| {
            let (state, sums) = (&state.blocks()[tile], &sums.blocks()[tile]);
            *rest = residual(state, &input.blocks()[tile], sums, fidelity);
        });
        update(&mut inverses, |tile, inverse| {
            let (state, sums) = (&state.blocks()[tile], &sums.blocks()[tile]);
            inverse.0[0] = inverse_diagonal::<C, N, SUMS>(state, sums, fidelity);
        });
        // The unknowns are each sample's channels in turn.
        let rest = rest.map_rows(tiles, |_, row| row.map(f64::from)).into_flattened();
        let inverses = inverses.map_rows(tiles, |_, [inverse]| f64::from(inverse));
        let holds = state.map_rows(tiles, |_, row| f64::from(fidelity * row[Channels::<C>::AREA]));
        let field = |values: &[f64]| {
            Field::<C>::from_fn(tiles, |sample| {
                from_fn(|channel| values[C * sample + channel] as f32)
            })
        };

        let precondition = |rest: &[f64], guess: &mut [f64]| {
            guess
                .iter_mut()
                .enumerate()
                .for_each(|(at, guess)| *guess = rest[at] * inverses[at / C]);
        };
        let multiply = |_, ways: &[f64], product: &mut [f64]| {
            let probes = field(ways);
            update(state, |tile, state| {
                state.0[probe..][..C].copy_from_slice(&probes.blocks()[tile].0)
            });
            let kernel = Pull::<C, { GUIDED | WALLS | PROBED }>;
            pairs.sum_into(&kernel, state, state, sums, |_| true, cx)?;
            let pulls = sums.map_rows(tiles, |_, row| row);
            for (at, product) in product.iter_mut().enumerate() {
                *product = holds[at / C] * ways[at] - f64::from(pulls[at / C][at % C]);
            }
            Ok(())
        };
        SOLVER.solve(rest, |a, b| a * b, precondition, multiply).map(|moves| field(&moves))
    }
}

fn update<const N: usize>(field: &mut Field<N>, change: impl Fn(usize, &mut Block<N>) + Sync) {
    let blocks = field.blocks_mut().par_iter_mut().enumerate().with_min_len(GRAIN);
    blocks.for_each(|(tile, block)| change(tile, block));
}
