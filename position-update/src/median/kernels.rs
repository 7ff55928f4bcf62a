//! How far each sample lies from its neighbours' surface. Rows hold a normal and a weight.

use geom_core::{Context, Result};
use geom_neighbors::{Field, Pair, PairReducer, Pairs, gaussian::falloff, simd::*};

/// No height exceeds this many radii while normals are within 90 degrees of each other.
const HIGHEST: f32 = 1.5;

/// Each pass cuts the interval that holds the median into this many parts, and keeps one.
const PARTS: usize = 4;

/// After these passes the interval is under a thousandth of the radius.
const PASSES: usize = 6;

/// Which neighbours count, and for how much.
#[derive(Clone, Copy)]
pub(super) struct Neighborhood {
    falloff: f32,
    plane_falloff: f32,
    least_cosine: f32,
}

impl Neighborhood {
    /// The widths of the weights on the distances to a neighbour and to its tangent plane are in radii,
    /// and may be infinite. `angle_limit` is in degrees.
    pub(super) fn new(sigma_s: f64, sigma_p: f64, angle_limit: f64) -> Self {
        let least_cosine = angle_limit.to_radians().cos() as f32;
        Self { falloff: falloff(sigma_s), plane_falloff: falloff(sigma_p), least_cosine }
    }

    /// The weighted median of the neighbours' heights, found without sorting them.
    /// With `PLANES` a height is that of the neighbour's tangent plane, as in Sun et al., Eq. 10.
    pub(super) fn median<const PLANES: bool>(
        self,
        pairs: &Pairs,
        rows: &Field<4>,
        cx: &Context,
    ) -> Result<Vec<f64>> {
        Ok(quotients(pairs, &pairs.reduce(&Median::<PLANES>(self), rows, rows, cx)?))
    }

    #[inline(always)]
    fn view<S: Simd, const PLANES: bool>(
        self,
        pair: &Pair<S>,
        own: &[S::f32s; 4],
        other: &[f32; 4],
    ) -> View<S> {
        let (own, normal) = ([own[0], own[1], own[2]], [other[0], other[1], other[2]]);
        let cosine = dot_shared::<S>(own, normal);
        let to_plane = dot_shared::<S>(pair.offset, normal);
        let mut exponent = pair.distance_squared * self.falloff;
        if PLANES {
            exponent += to_plane * to_plane * self.plane_falloff;
        }
        let weight = exp2(pair.simd, exponent) * (other[3] * pair.share);
        let counts = pair.near & cosine.simd_ge(self.least_cosine);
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

/// Narrows the interval that holds the median. Then it sums the heights in that, and their weights,
/// so that a height shared by many is met exactly.
struct Median<const PLANES: bool>(Neighborhood);

impl<const PLANES: bool> PairReducer<4, 4, 2, 2> for Median<PLANES> {
    #[inline(always)]
    fn terms<S: Simd>(&self, pair: &Pair<S>, own: &[S::f32s; 4], other: &[f32; 4]) -> [S::f32s; 2] {
        self.0.view::<S, PLANES>(pair, own, other).vote::<PLANES>().into()
    }

    #[inline(always)]
    fn reduce<S: Simd>(&self, simd: S, terms: &[[S::f32s; 2]]) -> [S::f32s; 2] {
        let zero = S::f32s::splat(simd, 0.0);
        let (mut low, mut width, mut total) = (zero - HIGHEST, 2.0 * HIGHEST, zero);
        for &[weight, _] in terms {
            total += weight;
        }
        for _ in 0..PASSES {
            width /= PARTS as f32;
            let (mut tops, mut below) = ([low; PARTS - 1], [zero; PARTS - 1]);
            for (part, top) in tops.iter_mut().enumerate() {
                *top += width * (part + 1) as f32;
            }
            for &[weight, height] in terms {
                for (below, &top) in below.iter_mut().zip(&tops) {
                    *below = height.simd_le(top).select(*below + weight, *below);
                }
            }
            for (below, top) in below.into_iter().zip(tops) {
                low = below.simd_lt(total * 0.5).select(top, low);
            }
        }
        let (middle, mut sum, mut total) = (low + width / 2.0, zero, zero);
        for &[weight, height] in terms {
            // A little wider than the interval, lest rounding leave the median out.
            let weight = (height - middle).abs().simd_le(width * 0.501).select(weight, zero);
            (sum, total) = (weight.mul_add(height, sum), total + weight);
        }
        [sum, total]
    }
}
