//! The iteration, for a signal of a set number of channels.

use crate::{
    SdParams, SdSolver, Support,
    kernel::{Channels, Pull, REACH},
};
use geom_core::{Context, Result};
use geom_neighbors::{Block, Field, Pairs, TILE, Tiles};
use rayon::prelude::*;

/// Scaled values are clamped to this, so that their squares can be summed in `f32`.
const LARGEST_VALUE: f64 = 1e15;
/// The fewest tiles worth handing to another thread.
pub(crate) const GRAIN: usize = 128;

/// What a signal may do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// It keeps a length of 1.
    Unit,
    /// It takes any value, but does not cross thin walls.
    Free,
}

/// A filtering under way. `N` is `3 * C + 4` and `SUMS` is `C + 1`.
pub(crate) struct Problem<const C: usize, const N: usize, const SUMS: usize> {
    pub(crate) pairs: Pairs,
    /// Laid out as [`Channels`] says.
    pub(crate) state: Field<N>,
    pub(crate) input: Field<C>,
    pub(crate) sums: Field<SUMS>,
    /// The weight of the input, for each unit of a sample's area.
    pub(crate) fidelity: f32,
    /// What the signal has been multiplied by.
    scale: f64,
    form: Form,
}

impl<const C: usize, const N: usize, const SUMS: usize> Problem<C, N, SUMS> {
    /// `rows` gives a sample's signal and guidance. `None` if no sample has a neighbour.
    pub(crate) fn new(
        params: &SdParams,
        support: &Support,
        form: Form,
        rows: impl Fn(usize) -> [[f64; C]; 2] + Sync,
        cx: &Context,
    ) -> Result<Option<Self>> {
        let Support { tiles, areas, normals, .. } = support;
        let mean_area = areas.iter().map(|area| area / areas.len() as f64).sum::<f64>();
        if areas.len() < 2 || !mean_area.is_normal() {
            return Ok(None);
        }
        let radius = REACH * params.eta.resolve(support.spacing, support.diagonal);
        let exact = params.solver == SdSolver::Majorisation;
        let cap = if exact { usize::MAX } else { params.max_neighbors };
        let pairs = Pairs::new(tiles.clone(), radius.clamp(1e-150, 1e150), cap)?;

        // With no signal and no guidance yet, the weights are the spatial ones alone.
        let mut state = Field::from_fn(tiles, |sample| {
            let mut row = [0.0; N];
            row[Channels::<C>::AREA] = (areas[sample] / mean_area) as f32;
            row
        });
        let sums: Field<SUMS> = pairs.sum(&Pull::<C, false, false>, &state, &state, cx)?;
        let total_weight = total(tiles, |tile, lane| sums.blocks()[tile].0[C][lane]);
        if total_weight <= 0.0 {
            cx.warn("eta is too small for any sample to have a neighbour: nothing was filtered");
            return Ok(None);
        }
        let fidelity = params.nu.powi(2) / params.lambda * total_weight / areas.len() as f64;

        let scales = [params.nu, params.mu].map(scale_for_width);
        let mut input = Field::zeros(tiles);
        let blocks = state.blocks_mut().par_iter_mut().zip(input.blocks_mut());
        blocks.enumerate().with_min_len(GRAIN).for_each(|(tile, (state, input))| {
            for (lane, &sample) in tiles.members(tile).iter().enumerate() {
                let scaled =
                    rows(sample as usize).into_iter().zip(scales).flat_map(|(row, scale)| {
                        row.map(|value| (value * scale).clamp(-LARGEST_VALUE, LARGEST_VALUE) as f32)
                    });
                state.0.iter_mut().zip(scaled).for_each(|(channel, value)| channel[lane] = value);
                if let Some(normal) = normals.get(sample as usize).filter(|_| form == Form::Free) {
                    let facing = state.0[Channels::<C>::FACING..].iter_mut().zip(normal);
                    facing.for_each(|(channel, &value)| channel[lane] = value as f32);
                }
            }
            input.0.copy_from_slice(&state.0[..C]);
        });
        let fidelity = fidelity.clamp(1e-15, 1e12) as f32;
        Ok(Some(Self { pairs, state, input, sums, fidelity, scale: scales[0], form }))
    }

    /// Takes steps until the signal settles.
    pub(crate) fn solve(&mut self, params: &SdParams, cx: &Context) -> Result<()> {
        let angle = params.tolerance.to_radians();
        let least_change = match self.form {
            Form::Unit => 2.0 * (angle / 2.0).sin(),
            Form::Free => angle * params.nu,
        };
        let enough = (least_change * self.scale).powi(2) * self.pairs.tiles().len() as f64;
        for iteration in 0..params.iterations {
            cx.step(iteration, params.iterations)?;
            let Self { pairs, state, sums, .. } = self;
            let all = |_| true;
            match self.form {
                Form::Unit => pairs.sum_into(&Pull::<C, false, false>, state, state, sums, all, cx),
                Form::Free => pairs.sum_into(&Pull::<C, true, false>, state, state, sums, all, cx),
            }?;
            let change = match params.solver {
                SdSolver::FixedPoint => self.advance(None),
                SdSolver::Majorisation => {
                    let steps = self.solve_frozen(cx)?;
                    self.advance(Some(&steps))
                }
            };
            if change <= enough {
                break;
            }
        }
        Ok(())
    }

    /// `value(sample, signal, change)` for each sample: its signal, and how far that has come.
    pub(crate) fn finish<T: Send>(
        self,
        value: impl Fn(usize, [f64; C], [f64; C]) -> T + Sync,
    ) -> Vec<T> {
        let Self { pairs, state, input, sums, scale, .. } = self;
        drop(sums);
        state.map_rows(pairs.tiles(), |sample, now| {
            let now: [f64; C] = std::array::from_fn(|channel| f64::from(now[channel]) / scale);
            let first = input.row(pairs.tiles(), sample);
            let change = std::array::from_fn(|c| now[c] - f64::from(first[c]) / scale);
            value(sample, now, change)
        })
    }

    /// Moves the signal by `steps`, or else by a Jacobi sweep, and sums area times change squared.
    fn advance(&mut self, steps: Option<&Field<C>>) -> f64 {
        let Self { pairs, state, input, sums, fidelity, .. } = self;
        let length = (self.form == Form::Unit).then_some(self.scale as f32);
        let blocks = state.blocks_mut().par_iter_mut().enumerate().with_min_len(GRAIN);
        let changes = blocks.map(|(tile, state)| {
            let mut next = match steps {
                Some(steps) => steps.blocks()[tile],
                None => {
                    let (input, sums) = (&input.blocks()[tile], &sums.blocks()[tile]);
                    let inverse = inverse_diagonal::<C, N, SUMS>(state, sums, *fidelity);
                    scaled(&residual(state, input, sums, *fidelity), &inverse)
                }
            };
            for (next, now) in next.0.iter_mut().zip(&state.0) {
                *next = lanes(|lane| next[lane] + now[lane]);
            }
            if let Some(length) = length {
                set_length(&mut next, length);
            }
            let mut change = [0.0; TILE];
            for (next, now) in next.0.iter().zip(&mut state.0) {
                change = lanes(|lane| change[lane] + (next[lane] - now[lane]).powi(2));
                *now = *next;
            }
            let change = lanes(|lane| change[lane] * state.0[Channels::<C>::AREA][lane]);
            change[..pairs.tiles().members(tile).len()].iter().sum::<f32>()
        });
        changes.collect::<Vec<f32>>().into_iter().map(f64::from).sum()
    }
}

/// The factor that turns a Gaussian of this width into 2 to the minus squared distance.
fn scale_for_width(width: f64) -> f64 {
    ((std::f64::consts::LOG2_E / 2.0).sqrt() / width).clamp(1e-12, 1e12)
}

#[inline(always)]
pub(crate) fn lanes(value: impl FnMut(usize) -> f32) -> [f32; TILE] {
    std::array::from_fn(value)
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
    Block(std::array::from_fn(|c| {
        lanes(|lane| hold[lane] * (input.0[c][lane] - state.0[c][lane]) + sums.0[c][lane])
    }))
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
    Block(std::array::from_fn(|c| lanes(|lane| block.0[c][lane] * factors[lane])))
}

/// A zero vector stays zero.
#[inline(always)]
fn set_length<const C: usize>(vectors: &mut Block<C>, length: f32) {
    let mut squares = [1e-36; TILE];
    for channel in &vectors.0 {
        squares = lanes(|lane| squares[lane] + channel[lane] * channel[lane]);
    }
    *vectors = scaled(vectors, &lanes(|lane| length / squares[lane].sqrt()));
}
