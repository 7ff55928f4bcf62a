//! The linear solve within a step of majorisation-minimisation.
//!
//! Zhang et al., Eq. 7 to 10: with the weights frozen, a quadratic bounds the energy from above, and
//! its minimum solves a system of areas plus a weighted graph Laplacian.

use crate::{
    blocks::{GRAIN, inverse_diagonal, lanes, residual, scaled, total},
    kernel::{Channels, GUIDED, PROBED, Pull, WALLS},
    solve::Problem,
};
use geom_core::{Context, Result};
use geom_neighbors::{Block, Field};
use rayon::prelude::*;

const MOST_STEPS: usize = 100;
/// The share of the first residual at which to stop. The next weights change more than that.
const TOLERANCE: f64 = 0.01;

impl<const C: usize, const N: usize, const SUMS: usize> Problem<C, N, SUMS> {
    /// The move that minimises the energy with the weights frozen, by conjugate gradients with the
    /// diagonal as preconditioner. `self.sums` must be those of the current signal.
    pub(crate) fn solve_frozen(&mut self, cx: &Context) -> Result<Field<C>> {
        let Self { pairs, state, input, sums, .. } = self;
        let (tiles, fidelity, probe) = (pairs.tiles(), self.fidelity, Channels::<C>::PROBE);
        let mut moves = Field::<C>::zeros(tiles);
        let (mut rest, mut inverses) = (moves.clone(), Field::<1>::zeros(tiles));
        update(&mut rest, |tile, rest| {
            let (state, sums) = (&state.blocks()[tile], &sums.blocks()[tile]);
            *rest = residual(state, &input.blocks()[tile], sums, fidelity);
        });
        update(&mut inverses, |tile, inverse| {
            let (state, sums) = (&state.blocks()[tile], &sums.blocks()[tile]);
            inverse.0[0] = inverse_diagonal::<C, N, SUMS>(state, sums, fidelity);
        });

        let (mut first_error, mut last_error) = (None, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let error = total(tiles, |tile, lane| {
                let inverse = inverses.blocks()[tile].0[0][lane];
                rest.blocks()[tile].row(lane).iter().map(|rest| rest * inverse * rest).sum()
            });
            if !error.is_normal() || error <= *first_error.get_or_insert(error) * TOLERANCE.powi(2)
            {
                break;
            }
            let kept = (error / std::mem::replace(&mut last_error, error)) as f32;
            update(state, |tile, state| {
                let guess = scaled(&rest.blocks()[tile], &inverses.blocks()[tile].0[0]);
                for (way, guess) in state.0[probe..].iter_mut().zip(guess.0) {
                    *way = lanes(|lane| guess[lane] + kept * way[lane]);
                }
            });

            pairs.sum_into(
                &Pull::<C, { GUIDED | WALLS | PROBED }>,
                state,
                state,
                sums,
                |_| true,
                cx,
            )?;
            update(sums, |tile, product| {
                let state = &state.blocks()[tile].0;
                let areas = &state[Channels::<C>::AREA];
                for (product, way) in product.0.iter_mut().zip(&state[probe..]) {
                    *product = lanes(|lane| fidelity * areas[lane] * way[lane] - product[lane]);
                }
            });
            let ways = |tile: usize| &state.blocks()[tile].0[probe..];
            let products = |tile: usize| &sums.blocks()[tile].0[..C];
            let curvature = total(tiles, |tile, lane| {
                ways(tile).iter().zip(products(tile)).map(|(a, b)| a[lane] * b[lane]).sum()
            });
            let length = (error / curvature) as f32;
            if !(length.is_finite() && length > 0.0) {
                break;
            }
            update(&mut moves, |tile, moves| add_scaled(moves, ways(tile), length));
            update(&mut rest, |tile, rest| add_scaled(rest, products(tile), -length));
        }
        Ok(moves)
    }
}

fn update<const N: usize>(field: &mut Field<N>, change: impl Fn(usize, &mut Block<N>) + Sync) {
    let blocks = field.blocks_mut().par_iter_mut().enumerate().with_min_len(GRAIN);
    blocks.for_each(|(tile, block)| change(tile, block));
}

fn add_scaled<const C: usize>(
    block: &mut Block<C>,
    channels: &[[f32; geom_neighbors::TILE]],
    factor: f32,
) {
    for (sum, channel) in block.0.iter_mut().zip(channels) {
        *sum = lanes(|lane| sum[lane] + factor * channel[lane]);
    }
}
