//! The weight of a pair, and what is summed with it: the sums in Zhang et al., Eq. 13 and 15.

use geom_neighbors::{Pair, PairKernel, gaussian, simd::*};

/// Pairs reach this many spatial widths.
pub(crate) const REACH: f64 = 3.0;
/// The spatial Gaussian's exponent to base 2, at the end of the reach.
const FALL: f32 = -gaussian::falloff(1.0) * (REACH * REACH) as f32;
/// Normals with a lower cosine belong to the two sides of a wall.
const OPPOSED: f32 = -0.5;

/// The channels of a sample's state, for a signal of `C` numbers. There are `3 * C + 4`, or with
/// [`EQUAL_LENGTHS`] only the signal and the area.
///
/// The signal comes first. It and the guidance are scaled so that a Gaussian is 2 to the minus
/// squared distance.
pub(crate) struct Channels<const C: usize>;

impl<const C: usize> Channels<C> {
    pub(crate) const AREA: usize = C;
    pub(crate) const GUIDANCE: usize = C + 1;
    pub(crate) const FACING: usize = 2 * C + 1;
    /// What conjugate gradients multiply by the frozen weights.
    pub(crate) const PROBE: usize = 2 * C + 4;
}

/// Sums the weights that distance and areas alone would give.
pub(crate) struct Spatial;

impl PairKernel<1, 1, 1> for Spatial {
    const GAUSSIAN: bool = true;

    #[inline(always)]
    fn exponent<S: Simd>(&self, pair: &Pair<S>, _: &[S::f32s; 1], _: &[f32; 1]) -> S::f32s {
        let is_other = pair.distance_squared.simd_gt(0.0);
        is_other.select(pair.distance_squared * -FALL, pair.splat(f32::NEG_INFINITY))
    }

    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        [own]: &[S::f32s; 1],
        [other]: &[f32; 1],
        [sum]: &mut [S::f32s; 1],
    ) {
        *sum = pair.gaussian.mul_add(*own + *other, *sum);
    }
}

/// The signal has any length, and the weight takes in the guidance.
pub(crate) const GUIDED: u8 = 1;
/// No flag: there is no guidance and all signals are equally long, so a dot product gives a gap.
pub(crate) const EQUAL_LENGTHS: u8 = 0;
/// The weight is 0 for pairs that face opposite ways.
pub(crate) const WALLS: u8 = 2;
/// The differences summed are the probe's.
pub(crate) const PROBED: u8 = 4;

/// Sums each neighbour's weight times its signal's difference from the sample's, and last the
/// weights. `OPTIONS` are the flags above.
pub(crate) struct Pull<const C: usize, const OPTIONS: u8>;

impl<const C: usize, const OPTIONS: u8> Pull<C, OPTIONS> {
    /// Normals lose no digits that matter if the sample's own is taken from the whole sum.
    const SUBTRACTS_LAST: bool = OPTIONS & (WALLS | PROBED) == 0;
}

impl<const C: usize, const N: usize, const SUMS: usize, const OPTIONS: u8> PairKernel<N, N, SUMS>
    for Pull<C, OPTIONS>
{
    const GAUSSIAN: bool = true;

    /// One exponent serves all three Gaussians.
    #[inline(always)]
    fn exponent<S: Simd>(&self, pair: &Pair<S>, own: &[S::f32s; N], other: &[f32; N]) -> S::f32s {
        let mut exponent = pair.splat(0.0);
        if OPTIONS == EQUAL_LENGTHS {
            // All that involves only the sample is worked out once, before the loop.
            for &value in &own[..C] {
                exponent = (value * -2.0).mul_add(value, exponent);
            }
            for channel in 0..C {
                exponent = (own[channel] * 2.0).mul_add(other[channel], exponent);
            }
        } else {
            for first in [0, Channels::<C>::GUIDANCE] {
                for channel in first..first + C {
                    let gap = pair.splat(other[channel]) - own[channel];
                    exponent = gap.mul_add(-gap, exponent);
                }
            }
        }
        let exponent = pair.distance_squared.mul_add(-FALL, exponent);
        let mut counted = pair.distance_squared.simd_gt(0.0);
        if OPTIONS & WALLS != 0 {
            let at = Channels::<C>::FACING;
            let facing = [own[at], own[at + 1], own[at + 2]];
            let cosine = dot_shared::<S>(facing, [other[at], other[at + 1], other[at + 2]]);
            counted &= cosine.simd_gt(OPPOSED);
        }
        counted.select(exponent, pair.splat(f32::NEG_INFINITY))
    }

    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; N],
        other: &[f32; N],
        sums: &mut [S::f32s; SUMS],
    ) {
        let weight = pair.gaussian * (own[Channels::<C>::AREA] + other[Channels::<C>::AREA]);
        let first = if OPTIONS & PROBED == 0 { 0 } else { Channels::<C>::PROBE };
        for channel in 0..C {
            let (value, own) = (pair.splat(other[first + channel]), own[first + channel]);
            let term = if Self::SUBTRACTS_LAST { value } else { value - own };
            sums[channel] = weight.mul_add(term, sums[channel]);
        }
        sums[C] += weight;
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, _: S, own: &[S::f32s; N], sums: &mut [S::f32s; SUMS]) {
        if Self::SUBTRACTS_LAST {
            for channel in 0..C {
                sums[channel] = sums[C].mul_add(-own[channel], sums[channel]);
            }
        }
    }
}
