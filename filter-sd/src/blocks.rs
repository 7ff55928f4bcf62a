//! Arithmetic on all of a tile's samples at once.

use crate::kernel::Channels;
use geom_core::parallel::*;
use geom_neighbors::{Block, TILE, Tiles};

/// The fewest tiles worth handing to another thread.
pub(crate) const GRAIN: usize = 128;

#[inline(always)]
pub(crate) fn lanes(value: impl Fn(usize) -> f32) -> [f32; TILE] {
    let mut values = [0.0; TILE];
    for (lane, place) in values.iter_mut().enumerate() {
        *place = value(lane);
    }
    values
}

/// The sum over all samples, in an order that no thread count changes.
pub(crate) fn total(tiles: &Tiles, term: impl Fn(usize, usize) -> f32 + Sync) -> f64 {
    let of_tile = |tile| (0..tiles.members(tile).len()).map(|l| f64::from(term(tile, l))).sum();
    let sums = (0..tiles.tile_count()).into_par_iter().with_min_len(GRAIN).map(of_tile);
    sums.collect::<Vec<f64>>().iter().sum()
}

/// What is left of the linear system of the current weights, at the current signal.
#[inline(always)]
pub(crate) fn residual<const C: usize, const N: usize, const SUMS: usize>(
    state: &Block<N>,
    input: &Block<C>,
    sums: &Block<SUMS>,
    fidelity: f32,
) -> Block<C> {
    let hold = lanes(|lane| fidelity * state.0[Channels::<C>::AREA][lane]);
    let mut rest = Block::default();
    for (c, rest) in rest.0.iter_mut().enumerate() {
        *rest = lanes(|lane| hold[lane] * (input.0[c][lane] - state.0[c][lane]) + sums.0[c][lane]);
    }
    rest
}

/// One over that system's diagonal.
#[inline(always)]
pub(crate) fn inverse_diagonal<const C: usize, const N: usize, const SUMS: usize>(
    state: &Block<N>,
    sums: &Block<SUMS>,
    fidelity: f32,
) -> [f32; TILE] {
    let areas = &state.0[Channels::<C>::AREA];
    lanes(|lane| (fidelity * areas[lane] + sums.0[C][lane] + 1e-30).recip())
}

#[inline(always)]
pub(crate) fn scaled<const C: usize>(block: &Block<C>, factors: &[f32; TILE]) -> Block<C> {
    let mut scaled = *block;
    for channel in &mut scaled.0 {
        *channel = lanes(|lane| channel[lane] * factors[lane]);
    }
    scaled
}

/// A zero vector stays zero.
#[inline(always)]
pub(crate) fn set_length<const C: usize>(vectors: &mut Block<C>, length: f32) {
    let mut squares = [1e-36; TILE];
    for channel in &vectors.0 {
        squares = lanes(|lane| squares[lane] + channel[lane] * channel[lane]);
    }
    *vectors = scaled(vectors, &lanes(|lane| length / squares[lane].sqrt()));
}
