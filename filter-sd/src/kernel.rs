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
/// The signal comes first and the guidance next, both scaled so that a Gaussian is 2 to the minus
/// squared distance.
pub(crate) struct Channels<const C: usize>;

impl<const C: usize> Channels<C> {
    pub(crate) const AREA: usize = 2 * C;
    pub(crate) const FACING: usize = 2 * C + 1;
    /// What conjugate gradients multiply by the frozen weights.
    pub(crate) const PROBE: usize = 2 * C + 4;
}

/// The weight takes in the guidance.
pub(crate) const GUIDED: u8 = 1;
/// The weight is 0 for pairs that face opposite ways.
pub(crate) const WALLS: u8 = 2;
/// The differences summed are the probe's.
pub(crate) const PROBED: u8 = 4;

/// Sums each neighbour's weight times its signal's difference from the sample's, and last the
/// weights. `OPTIONS` are the flags above.
pub(crate) struct Pull<const C: usize, const OPTIONS: u8>;

impl<const C: usize, const N: usize, const SUMS: usize, const OPTIONS: u8> PairKernel<N, N, SUMS>
    for Pull<C, OPTIONS>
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
        // One exponent serves all three Gaussians.
        let mut fall = pair.splat(0.0);
        for channel in 0..if OPTIONS & GUIDED == 0 { C } else { 2 * C } {
            let gap = pair.splat(other[channel]) - own[channel];
            fall = if channel == 0 { gap * gap } else { gap.mul_add(gap, fall) };
        }
        let exponent = pair.distance_squared.mul_add(-FALL, -fall);
        let areas = own[Channels::<C>::AREA] + other[Channels::<C>::AREA];
        let is_other = pair.distance_squared.simd_gt(0.0);
        let mut counted = pair.near & is_other & exponent.simd_gt(-STEEPEST_FALL);
        if OPTIONS & WALLS != 0 {
            let at = Channels::<C>::FACING;
            let facing = [own[at], own[at + 1], own[at + 2]];
            let cosine = dot_shared::<S>(facing, [other[at], other[at + 1], other[at + 2]]);
            counted &= cosine.simd_gt(OPPOSED);
        }
        let share = counted.select(areas * pair.share, pair.splat(0.0));
        let weight = exp2(pair.simd, exponent) * share;
        let first = if OPTIONS & PROBED == 0 { 0 } else { Channels::<C>::PROBE };
        for channel in 0..C {
            let difference = pair.splat(other[first + channel]) - own[first + channel];
            sums[channel] = weight.mul_add(difference, sums[channel]);
        }
        sums[C] += weight;
    }
}
