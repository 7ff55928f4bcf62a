//! The sums over neighbours, for the prefilter, the diffusion and the score of Legrand et al.
//!
//! The diffusion weighs a neighbour's quadric `Q_j` by `a_j G(|v_i - v_j|, σs) G(√Q_j(v_i), σr)`.
//!
//! Each quadric is stored about its own vertex and shifted by the pair's offset here. No number
//! then grows with the model's size or place, and f32 is enough.

use crate::quadric::TERMS;
use geom_neighbors::{Pair, PairKernel, simd::*};

/// A quadric's terms, then its vertex's area.
pub const ROW: usize = TERMS + 1;

/// The radius is always two widths, so the spatial Gaussian is `2^(SPATIAL d²)` for `d` in radii.
pub const SPATIAL: f32 = geom_neighbors::gaussian::falloff(0.5);

/// A sum of weights below this has underflowed.
pub const NO_WEIGHT: f32 = 1e-30;

/// A quadric's `b` and `c` about the point at `to` from its vertex.
#[inline(always)]
fn shifted<S: Simd>(quadric: &[S::f32s; ROW], to: [S::f32s; 3]) -> ([S::f32s; 3], S::f32s) {
    let ([xx, xy, xz, yy, yz, zz, bx, by, bz, c, _], [x, y, z]) = (*quadric, to);
    let b = [
        xz.mul_add(z, xy.mul_add(y, xx.mul_add(x, bx))),
        yz.mul_add(z, yy.mul_add(y, xy.mul_add(x, by))),
        zz.mul_add(z, yz.mul_add(y, xz.mul_add(x, bz))),
    ];
    (b, (b[2] + bz).mul_add(z, (b[1] + by).mul_add(y, (b[0] + bx).mul_add(x, c))))
}

/// The spatial Gaussian times that of the square root of a quadric's `value`.
#[inline(always)]
fn bilateral<S: Simd>(pair: &Pair<S>, value: S::f32s, falloff: f32) -> S::f32s {
    exp2(pair.simd, value.max(0.0).mul_add(falloff, pair.distance_squared * SPATIAL))
}

/// The weighted mean of the neighbours' quadrics: the prefilter, or with `BILATERAL` the diffusion.
pub(crate) struct Mean<const BILATERAL: bool> {
    pub(crate) radius: f32,
    pub(crate) falloff: f32,
}

impl<const BILATERAL: bool> PairKernel<ROW, ROW, ROW> for Mean<BILATERAL> {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        _: &[S::f32s; ROW],
        other: &[f32; ROW],
        sums: &mut [S::f32s; ROW],
    ) {
        let mut quadric = [pair.splat(0.0); ROW];
        for term in 0..ROW {
            quadric[term] = pair.splat(other[term]);
        }
        let ([x, y, z], back) = (pair.offset, -self.radius);
        let (b, c) = shifted::<S>(&quadric, [x * back, y * back, z * back]);
        [quadric[6], quadric[7], quadric[8], quadric[9]] = [b[0], b[1], b[2], c];
        let gaussian = if BILATERAL {
            bilateral(pair, c, self.falloff)
        } else {
            exp2(pair.simd, pair.distance_squared * SPATIAL)
        };
        let weight = pair.weight(gaussian * other[TERMS]);
        for term in 0..TERMS {
            sums[term] = quadric[term].mul_add(weight, sums[term]);
        }
        sums[TERMS] += weight;
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, own: &[S::f32s; ROW], sums: &mut [S::f32s; ROW]) {
        let (weighed, inverse) =
            (sums[TERMS].simd_gt(NO_WEIGHT), S::f32s::splat(simd, 1.0) / sums[TERMS]);
        for term in 0..TERMS {
            sums[term] = weighed.select(sums[term] * inverse, own[term]);
        }
        sums[TERMS] = own[TERMS];
    }
}

/// The Gaussian sum of the neighbours' normals.
pub(crate) struct NormalSum;

impl PairKernel<3, 3, 3> for NormalSum {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        _: &[S::f32s; 3],
        other: &[f32; 3],
        sums: &mut [S::f32s; 3],
    ) {
        let weight = pair.weight(exp2(pair.simd, pair.distance_squared * SPATIAL));
        for axis in 0..3 {
            sums[axis] = weight.mul_add(other[axis], sums[axis]);
        }
    }
}

/// The area of the neighbours that a vertex's own quadric fits, and that of them all.
pub(crate) struct Fit {
    pub(crate) radius: f32,
    pub(crate) falloff: f32,
}

impl PairKernel<ROW, 1, 2> for Fit {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; ROW],
        &[area]: &[f32; 1],
        sums: &mut [S::f32s; 2],
    ) {
        // The scaled terms are the same for every neighbour, so they are worked out only once.
        let ([xx, xy, xz, yy, yz, zz, bx, by, bz, c, _], [x, y, z]) = (*own, pair.offset);
        let (linear, square) = (2.0 * self.radius, self.radius * self.radius);
        let mixed = 2.0 * square;
        let of_z = z.mul_add(zz * square, bz * linear);
        let of_y = y.mul_add(yy * square, z.mul_add(yz * mixed, by * linear));
        let of_x =
            x.mul_add(xx * square, y.mul_add(xy * mixed, z.mul_add(xz * mixed, bx * linear)));
        let value = x.mul_add(of_x, y.mul_add(of_y, z.mul_add(of_z, c)));
        let area = pair.weight(pair.splat(area));
        sums[0] = bilateral(pair, value, self.falloff).mul_add(area, sums[0]);
        sums[1] += area;
    }
}
