//! The iteration, for a signal of a set number of channels.
//!
//! Zhang et al., Eq. 4 to 6: with areas `A`, input `m`, guidance `g` and `G(x, s) = exp(-|x|²/2s²)`,
//!
//! ```text
//! E(n) = Σ A_i |n_i - m_i|² + λ Σ (A_i + A_j) G(c_i - c_j, η) G(g_i - g_j, μ) (1 - G(n_i - n_j, ν))
//! ```
//!
//! A fixed-point step (Eq. 13) is one Jacobi sweep towards its minimum. For unit normals (Eq. 14 and
//! 15) each sweep is normalised.

use crate::{
    SdParams, SdSolver, Support,
    blocks::{GRAIN, inverse_diagonal, lanes, residual, scaled, set_length, total},
    extrapolation::StepExtrapolation,
    kernel::{Channels, EQUAL_LENGTHS, GUIDED, Pull, REACH, Spatial, WALLS},
};
use geom_core::{Context, Result, parallel::*};
use geom_neighbors::{Block, Field, Pairs, TILE, gaussian, simd};

/// Scaled values are clamped to this, so that their squares can be summed in `f32`.
const LARGEST_VALUE: f64 = 1e15;
/// How far a tile may stray in a skip, as a fraction of the tolerance.
const LEEWAY: f64 = 0.2;

/// What a signal may do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// It keeps a length of 1.
    Unit,
    /// It takes any value, but does not cross thin walls.
    Free,
}

/// A filtering under way. `SUMS` is `C + 1`. `N` is `3 * C + 4`, or `C + 1` for a unit signal that is nowhere zero
/// and whose guidance is too wide to matter.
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
    const IS_GUIDED: bool = N > C + 1;

    /// `rows` gives a sample's signal and guidance. `None` if no sample has a neighbour.
    pub(crate) fn new(
        params: &SdParams,
        support: &Support,
        form: Form,
        rows: impl Fn(usize) -> [[f64; C]; 2] + Sync,
        cx: &Context,
    ) -> Result<Option<Self>> {
        const { assert!((N == 3 * C + 4 || N == C + 1) && SUMS == C + 1) };
        let Support { tiles, areas, normals, .. } = support;
        let mean_area = areas.iter().map(|area| area / areas.len() as f64).sum::<f64>();
        if areas.len() < 2 || !mean_area.is_normal() {
            return Ok(None);
        }
        let radius = REACH * params.eta.resolve(support.spacing, support.diagonal);
        let exact = params.solver == SdSolver::Majorisation;
        let cap = if exact { usize::MAX } else { params.max_neighbors };
        let pairs = Pairs::new(tiles.clone(), radius.clamp(1e-150, 1e150), cap)?;

        let areas = Field::from_fn(tiles, |sample| [(areas[sample] / mean_area) as f32]);
        let weights = pairs.sum(&Spatial, &areas, &areas, cx)?;
        let total_weight = total(tiles, |tile, lane| weights.blocks()[tile].0[0][lane]);
        if total_weight <= 0.0 {
            cx.warn("eta is too small for any sample to have a neighbour: nothing was filtered");
            return Ok(None);
        }
        let fidelity = params.nu.powi(2) / params.lambda * total_weight / tiles.len() as f64;

        let scales = [params.nu, params.mu].map(gaussian::scale);
        let (mut state, mut input) = (Field::<N>::zeros(tiles), Field::zeros(tiles));
        let blocks = state.blocks_mut().par_iter_mut().zip(input.blocks_mut());
        blocks.enumerate().with_min_len(GRAIN).for_each(|(tile, (state, input))| {
            state.0[Channels::<C>::AREA] = areas.blocks()[tile].0[0];
            for (lane, &sample) in tiles.members(tile).iter().enumerate() {
                let firsts = [0, Channels::<C>::GUIDANCE];
                for ((row, scale), first) in
                    rows(sample as usize).into_iter().zip(scales).zip(firsts)
                {
                    for (channel, value) in state.0[first..].iter_mut().zip(row) {
                        channel[lane] = (value * scale).clamp(-LARGEST_VALUE, LARGEST_VALUE) as f32;
                    }
                }
                if let Some(normal) = normals.get(sample as usize).filter(|_| form == Form::Free) {
                    let facing = state.0[Channels::<C>::FACING..].iter_mut().zip(normal);
                    facing.for_each(|(channel, &value)| channel[lane] = value as f32);
                }
            }
            input.0.copy_from_slice(&state.0[..C]);
        });
        let fidelity = fidelity.clamp(1e-15, 1e12) as f32;
        Ok(Some(Self {
            pairs,
            state,
            input,
            sums: Field::zeros(tiles),
            fidelity,
            scale: scales[0],
            form,
        }))
    }

    /// Takes steps until the signal settles.
    pub(crate) fn solve(&mut self, params: &SdParams, cx: &Context) -> Result<()> {
        let angle = params.tolerance.to_radians();
        let least_change = match self.form {
            Form::Unit => 2.0 * (angle / 2.0).sin(),
            Form::Free => angle * params.nu,
        };
        let enough = (least_change * self.scale).powi(2) * self.pairs.tiles().len() as f64;
        // Only normals skip steps, so that a free step is sure never to raise the energy.
        let may_skip = self.form != Form::Free && params.solver == SdSolver::FixedPoint;
        let leeway = (LEEWAY * least_change * self.scale) as f32;
        let mut extrapolations = if may_skip {
            vec![StepExtrapolation::default(); self.pairs.tiles().tile_count()]
        } else {
            Vec::new()
        };
        for iteration in 0..params.iterations {
            cx.step(iteration, params.iterations)?;
            self.pull(
                |tile| !extrapolations.get(tile).is_some_and(StepExtrapolation::can_skip),
                cx,
            )?;
            let steps = match params.solver {
                SdSolver::Majorisation if const { Self::IS_GUIDED } => Some(self.solve_frozen(cx)?),
                _ => None,
            };
            let change = self.advance(steps.as_ref(), &mut extrapolations, leeway);
            if change <= enough {
                break;
            }
        }
        Ok(())
    }

    /// Sums the neighbours' pull on the `wanted` tiles.
    fn pull(&mut self, wanted: impl Fn(usize) -> bool + Sync, cx: &Context) -> Result<()> {
        let Self { pairs, state, sums, form, .. } = self;
        // The constant tests keep each kernel from being compiled at other sizes.
        if const { !Self::IS_GUIDED } {
            pairs.sum_into(&Pull::<C, EQUAL_LENGTHS>, state, state, sums, wanted, cx)
        } else if const { C == 3 } && *form == Form::Unit {
            pairs.sum_into(&Pull::<C, GUIDED>, state, state, sums, wanted, cx)
        } else {
            pairs.sum_into(&Pull::<C, { GUIDED | WALLS }>, state, state, sums, wanted, cx)
        }
    }

    /// The signal of each sample.
    pub(crate) fn signal(self) -> Vec<[f64; C]> {
        self.each(|now, _| now)
    }

    /// How far each sample's signal has come.
    pub(crate) fn changes(self) -> Vec<[f64; C]> {
        self.each(|now, first| now - first)
    }

    fn each(self, value: impl Fn(f32, f32) -> f32 + Sync) -> Vec<[f64; C]> {
        let Self { pairs, state, mut input, sums, scale, .. } = self;
        drop(sums);
        input.blocks_mut().par_iter_mut().zip(state.blocks()).with_min_len(GRAIN).for_each(
            |(input, state)| {
                for (channel, now) in input.0.iter_mut().zip(&state.0) {
                    *channel = lanes(|lane| value(now[lane], channel[lane]));
                }
            },
        );
        drop(state);
        input.map_rows(pairs.tiles(), |_, row| row.map(|value| f64::from(value) / scale))
    }

    /// Moves the signal by `steps`, or else by a Jacobi sweep, and sums area times change squared.
    /// `extrapolations` is empty if no tile may skip.
    fn advance(
        &mut self,
        steps: Option<&Field<C>>,
        extrapolations: &mut [StepExtrapolation<C>],
        leeway: f32,
    ) -> f64 {
        let Self { pairs, state, input, sums, fidelity, .. } = self;
        let length = (self.form != Form::Free).then_some(self.scale as f32);
        let never_skipping =
            (extrapolations.len()..state.blocks().len()).into_par_iter().map(|_| None);
        let extrapolations = extrapolations.par_iter_mut().map(Some).chain(never_skipping);
        let blocks =
            state.blocks_mut().par_iter_mut().zip(extrapolations).enumerate().with_min_len(GRAIN);
        let level = simd::level();
        let changes = blocks.map(|(tile, (state, mut extrapolation))| {
            simd::dispatch!(level, _simd => {
                let skipping = extrapolation.take_if(|extrapolation| extrapolation.can_skip());
                let mut next = match (steps, skipping) {
                    (Some(steps), _) => steps.blocks()[tile],
                    (None, Some(extrapolation)) => extrapolation.extrapolate(),
                    (None, None) => {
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
                let (mut step, mut change) = (Block::default(), [0.0; TILE]);
                for ((step, next), now) in step.0.iter_mut().zip(next.0).zip(&mut state.0) {
                    *step = lanes(|lane| next[lane] - now[lane]);
                    change = lanes(|lane| change[lane] + step[lane] * step[lane]);
                    *now = next;
                }
                let members = pairs.tiles().members(tile).len();
                if let Some(extrapolation) = extrapolation {
                    extrapolation.record(&step, members, leeway);
                }
                let change = lanes(|lane| change[lane] * state.0[Channels::<C>::AREA][lane]);
                change[..members].iter().sum::<f32>()
            })
        });
        changes.collect::<Vec<f32>>().into_iter().map(f64::from).sum()
    }
}
