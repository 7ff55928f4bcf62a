//! How far each sample lies from its neighbours' surface. Rows hold a normal and a weight.

use geom_core::{Context, Result};
use geom_neighbors::{Field, Pair, PairKernel, Pairs, gaussian::falloff, simd::*};
use rayon::prelude::*;

/// No height exceeds this many radii while normals are within 90 degrees of each other.
const HIGHEST: f32 = 1.5;

/// Each pass cuts the interval that holds the median into this many parts, and keeps one. The sums
/// of more would not fit in the registers.
const PARTS: usize = 8;

/// After these passes the interval is under a thousandth of the radius.
const PASSES: usize = 4;

/// Which neighbours count, and for how much.
#[derive(Clone, Copy)]
pub(super) struct Neighborhood {
    falloff: f32,
    least_cosine: f32,
}

impl Neighborhood {
    /// `sigma` is in radii, and `angle_limit` in degrees.
    pub(super) fn new(sigma: f64, angle_limit: f64) -> Self {
        Self { falloff: falloff(sigma), least_cosine: angle_limit.to_radians().cos() as f32 }
    }

    /// The weighted median of the neighbours' heights, found without storing or sorting them.
    /// With `PLANES` a height is that of the neighbour's tangent plane, as in Sun et al., Eq. 10.
    pub(super) fn median<const PLANES: bool>(
        self,
        pairs: &Pairs,
        rows: &Field<4>,
        cx: &Context,
    ) -> Result<Vec<f64>> {
        // The search borrows the weight's channel for the low end of each sample's interval.
        let mut own = rows.clone();
        own.blocks_mut().par_iter_mut().for_each(|block| block.0[3].fill(-HIGHEST));
        let (mut width, mut sums) = (2.0 * HIGHEST, Field::zeros(pairs.tiles()));
        for pass in 0..PASSES {
            width /= PARTS as f32;
            pairs.sum_into(
                &Narrow::<PLANES> { among: self, width },
                &own,
                rows,
                &mut sums,
                |_| true,
                cx,
            )?;
            let blocks = own.blocks_mut().par_iter_mut().zip(sums.blocks());
            blocks.for_each(|(own, sums)| own.0[3] = sums.0[0]);
            cx.step(pass + 1, PASSES + 2)?;
        }
        drop(sums);
        Ok(quotients(
            pairs,
            &pairs.sum(&MeanWithin::<PLANES> { among: self, width }, &own, rows, cx)?,
        ))
    }

    /// The weighted mean of the projections onto the neighbours' planes, along the own normal.
    pub(super) fn projection(
        self,
        sigma_p: f64,
        pairs: &Pairs,
        rows: &Field<4>,
        cx: &Context,
    ) -> Result<Vec<f64>> {
        let kernel = Projection { among: self, falloff: falloff(sigma_p) };
        Ok(quotients(pairs, &pairs.sum(&kernel, rows, rows, cx)?))
    }

    #[inline(always)]
    fn view<S: Simd>(self, pair: &Pair<S>, own: &[S::f32s; 4], other: &[f32; 4]) -> View<S> {
        let (own, normal) = ([own[0], own[1], own[2]], [other[0], other[1], other[2]]);
        let cosine = dot_shared::<S>(own, normal);
        let weight =
            exp2(pair.simd, pair.distance_squared * self.falloff) * (other[3] * pair.share);
        let counts = pair.near & cosine.simd_ge(self.least_cosine);
        let to_plane = dot_shared::<S>(pair.offset, normal);
        let height = (dot::<S>(pair.offset, own) + to_plane) / (cosine + 1.0).max(1.0);
        View { weight: counts.select(weight, pair.splat(0.0)), cosine, to_plane, height }
    }
}

fn quotients(pairs: &Pairs, sums: &Field<2>) -> Vec<f64> {
    sums.map_rows(pairs.tiles(), |_, [sum, weight]| {
        if weight > 0.0 { f64::from(sum / weight) * pairs.radius() } else { 0.0 }
    })
}

/// A neighbour as a sample sees it.
struct View<S: Simd> {
    weight: S::f32s,
    cosine: S::f32s,
    /// How far the neighbour's tangent plane is, along its normal.
    to_plane: S::f32s,
    /// How far along its own normal the sample would move to share a sphere with the neighbour.
    height: S::f32s,
}

impl<S: Simd> View<S> {
    /// The weight and the height that the neighbour has in the median.
    #[inline(always)]
    fn vote<const PLANES: bool>(&self) -> (S::f32s, S::f32s) {
        // |to_plane - h cos| = cos |to_plane / cos - h|
        if PLANES {
            (self.weight * self.cosine, self.to_plane / self.cosine.max(1e-6))
        } else {
            (self.weight, self.height)
        }
    }
}

/// Sums the weight below the top of each part. The first sum ends as the low end of the part that
/// holds the median.
struct Narrow<const PLANES: bool> {
    among: Neighborhood,
    width: f32,
}

impl<const PLANES: bool> PairKernel<4, 4, PARTS> for Narrow<PLANES> {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 4],
        other: &[f32; 4],
        [total, below @ ..]: &mut [S::f32s; PARTS],
    ) {
        let (weight, height) = self.among.view(pair, own, other).vote::<PLANES>();
        let place = (height - own[3]) * self.width.recip();
        *total += weight;
        for (part, below) in below.iter_mut().enumerate() {
            *below = place.simd_le((part + 1) as f32).select(*below + weight, *below);
        }
    }

    #[inline(always)]
    fn finish<S: Simd>(
        &self,
        _: S,
        own: &[S::f32s; 4],
        [total, below @ ..]: &mut [S::f32s; PARTS],
    ) {
        let (half, mut low) = (*total * 0.5, own[3]);
        for below in below {
            low = below.simd_lt(half).select(low + self.width, low);
        }
        *total = low;
    }
}

/// Sums the heights in the last interval, so that a height shared by many is met exactly.
struct MeanWithin<const PLANES: bool> {
    among: Neighborhood,
    width: f32,
}

impl<const PLANES: bool> PairKernel<4, 4, 2> for MeanWithin<PLANES> {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 4],
        other: &[f32; 4],
        [sum, total]: &mut [S::f32s; 2],
    ) {
        let (weight, height) = self.among.view(pair, own, other).vote::<PLANES>();
        // A little wider than the interval, lest rounding leave the median out.
        let inside = (height - own[3] - self.width / 2.0).abs().simd_le(self.width * 0.501);
        let weight = inside.select(weight, pair.splat(0.0));
        *sum = weight.mul_add(height, *sum);
        *total += weight;
    }
}

struct Projection {
    among: Neighborhood,
    falloff: f32,
}

impl PairKernel<4, 4, 2> for Projection {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 4],
        other: &[f32; 4],
        [sum, total]: &mut [S::f32s; 2],
    ) {
        let View { weight, cosine, to_plane, .. } = self.among.view(pair, own, other);
        let weight = weight * exp2(pair.simd, to_plane * to_plane * self.falloff);
        *sum = weight.mul_add(to_plane * cosine, *sum);
        *total += weight;
    }
}
