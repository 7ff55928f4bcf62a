//! The weight of a pair, and what is summed with it.

use geom_neighbors::{Pair, PairKernel, simd::*};
use std::f32::consts::LOG2_E;

/// Pairs reach this many spatial widths.
pub(crate) const REACH: f64 = 3.0;
/// The spatial Gaussian's exponent to base 2, at the end of the reach.
const FALL: f32 = (REACH * REACH / 2.0) as f32 * LOG2_E;
/// Smaller weights would turn subnormal in the sums, which is slow on many processors.
const STEEPEST_FALL: f32 = 80.0;
/// Normals with a lower cosine belong to the two sides of a wall.
const OPPOSED: f32 = -0.5;

/// The channels of a sample's state, for a signal of `C` numbers. There are `3 * C + 4`.
///
/// The signal and the guidance are scaled so that a Gaussian is 2 to the minus squared distance.
pub(crate) struct Channels<const C: usize>;

impl<const C: usize> Channels<C> {
    pub(crate) const SIGNAL: usize = 0;
    pub(crate) const GUIDANCE: usize = C;
    pub(crate) const AREA: usize = 2 * C;
    pub(crate) const FACING: usize = 2 * C + 1;
    /// What conjugate gradients multiply by the frozen weights.
    pub(crate) const PROBE: usize = 2 * C + 4;
}

/// Sums each neighbour's weight times its difference from the sample, and last the weights.
///
/// The difference is the signal's or, with `PROBE`, the probe's. `WALLS` skips opposed pairs.
pub(crate) struct Pull<const C: usize, const WALLS: bool, const PROBE: bool>;

impl<const C: usize, const N: usize, const SUMS: usize, const WALLS: bool, const PROBE: bool>
    PairKernel<N, N, SUMS> for Pull<C, WALLS, PROBE>
{
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; N],
        other: &[f32; N],
        sums: &mut [S::f32s; SUMS],
    ) {
        const { assert!(N == 3 * C + 4 && SUMS == C + 1) };
        // One exponent for all three Gaussians, summed in two chains that run side by side.
        let (mut fixed, mut moving) = (pair.distance_squared * FALL, pair.splat(0.0));
        for channel in 0..C {
            let (signal, guide) = (channel, Channels::<C>::GUIDANCE + channel);
            let signal = pair.splat(other[signal]) - own[signal];
            let guide = pair.splat(other[guide]) - own[guide];
            moving = if channel == 0 { signal * signal } else { signal.mul_add(signal, moving) };
            fixed = guide.mul_add(guide, fixed);
        }
        let gaussians = exp2(pair.simd, (-fixed - moving).max(-STEEPEST_FALL));
        let areas = own[Channels::<C>::AREA] + other[Channels::<C>::AREA];
        let mut counted = pair.near & pair.distance_squared.simd_gt(0.0);
        if WALLS {
            let at = Channels::<C>::FACING;
            let facing = [own[at], own[at + 1], own[at + 2]];
            let cosine = dot_shared::<S>(facing, [other[at], other[at + 1], other[at + 2]]);
            counted &= cosine.simd_gt(OPPOSED);
        }
        let weight = gaussians * counted.select(areas * pair.share, pair.splat(0.0));
        let first = if PROBE { Channels::<C>::PROBE } else { Channels::<C>::SIGNAL };
        for channel in 0..C {
            let difference = pair.splat(other[first + channel]) - own[first + channel];
            sums[channel] = weight.mul_add(difference, sums[channel]);
        }
        sums[C] += weight;
    }
}
