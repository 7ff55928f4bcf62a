//! The principal axes of sixteen neighbourhoods. [`Moments`](crate::Moments) is the plain twin.

use super::{Lanes, Vectors, splat};
use fearless_simd::prelude::*;

/// Added to a covariance of unit trace, so that rounding leaves the adjugate of a line's positive.
const RIDGE: f32 = 1e-5;

/// The sums from which each lane's plane is fitted.
#[derive(Clone, Copy)]
pub struct Scatter<S: Simd> {
    sum: Vectors<S>,
    squares: Symmetric<S>,
}

impl<S: Simd> Scatter<S> {
    /// Of no points.
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { sum: Vectors::zero(simd), squares: Symmetric([splat(simd, 0.0); 6]) }
    }

    /// Adds the offset to a point.
    #[inline(always)]
    pub fn add(&mut self, offset: Vectors<S>) {
        self.sum += offset;
        self.squares = self.squares.plus_outer(offset, offset);
    }

    /// The mean and the covariance of `count` points.
    #[inline(always)]
    pub fn covariance(&self, count: usize) -> (Vectors<S>, Symmetric<S>) {
        let each = splat(self.sum.0[0].simd, 1.0 / count as f32);
        let mean = self.sum * each;
        (mean, self.squares.times(each).plus_outer(mean, mean * -1.0))
    }
}

/// The entries xx, yy, zz, yz, zx and xy of each lane's matrix.
#[derive(Clone, Copy)]
pub struct Symmetric<S: Simd>(pub [Lanes<S>; 6]);

impl<S: Simd> Symmetric<S> {
    /// Plus the outer product of two vectors that are parallel.
    #[inline(always)]
    fn plus_outer(self, Vectors([x, y, z]): Vectors<S>, Vectors([u, v, w]): Vectors<S>) -> Self {
        let [xx, yy, zz, yz, zx, xy] = self.0;
        let [xx, yy, zz] = [x.mul_add(u, xx), y.mul_add(v, yy), z.mul_add(w, zz)];
        Self([xx, yy, zz, y.mul_add(w, yz), z.mul_add(u, zx), x.mul_add(v, xy)])
    }

    #[inline(always)]
    fn times(self, scale: Lanes<S>) -> Self {
        let [xx, yy, zz, yz, zx, xy] = self.0;
        Self([xx * scale, yy * scale, zz * scale, yz * scale, zx * scale, xy * scale])
    }

    #[inline(always)]
    fn rows(self) -> [Vectors<S>; 3] {
        let [xx, yy, zz, yz, zx, xy] = self.0;
        [Vectors([xx, xy, zx]), Vectors([xy, yy, yz]), Vectors([zx, yz, zz])]
    }

    #[inline(always)]
    fn trace(self) -> Lanes<S> {
        self.0[0] + self.0[1] + self.0[2]
    }

    #[inline(always)]
    fn with_unit_trace(self) -> Self {
        self.times(self.trace().max(f32::MIN_POSITIVE).recip())
    }

    /// The matrix times a vector.
    #[inline(always)]
    pub fn apply(self, vector: Vectors<S>) -> Vectors<S> {
        let [x, y, z] = self.rows();
        Vectors([x.dot(vector), y.dot(vector), z.dot(vector)])
    }

    /// The eigenvector of a covariance's least eigenvalue, by squaring its adjugate.
    #[inline(always)]
    pub fn least_axis(self) -> Vectors<S> {
        let [xx, yy, zz, yz, zx, xy] = self.with_unit_trace().0;
        let [xx, yy, zz] = [xx + RIDGE, yy + RIDGE, zz + RIDGE];
        let mut power = Self([
            yy * zz - yz * yz,
            zz * xx - zx * zx,
            xx * yy - xy * xy,
            zx * xy - xx * yz,
            xy * yz - yy * zx,
            yz * zx - zz * xy,
        ]);
        for _ in 0..12 {
            let [x, y, z] = power.with_unit_trace().rows();
            power = Self([x.dot(x), y.dot(y), z.dot(z), y.dot(z), z.dot(x), x.dot(y)]);
            if power.trace().simd_gt(1.0 - 1e-4).all_true() {
                break;
            }
        }
        let [mut longest, second, third] = power.rows();
        let mut most = power.0[0];
        for (diagonal, row) in [(power.0[1], second), (power.0[2], third)] {
            longest = Vectors::select(diagonal.simd_gt(most), row, longest);
            most = most.max(diagonal);
        }
        longest.unit()
    }

    /// The variances along the short and the long axis of the plane with this unit normal, and the short axis.
    #[inline(always)]
    pub fn in_plane(self, normal: Vectors<S>) -> ([Lanes<S>; 2], Vectors<S>) {
        let (first, unit) = (normal.perpendicular(), self.with_unit_trace());
        let (second, image) = (normal.cross(first), unit.apply(first));
        let (uu, uv, vv) = (first.dot(image), second.dot(image), second.dot(unit.apply(second)));
        let (mean, half) = ((uu + vv) * 0.5, (uu - vv) * 0.5);
        let gap = half.mul_add(half, uv * uv).sqrt();
        let (most, other) = (half.abs() + gap + 1e-12, -uv);
        let is_second = half.simd_gt(0.0);
        let short =
            (first * is_second.select(other, most)).plus(second, is_second.select(most, other));
        ([(mean - gap).max(0.0) * self.trace(), (mean + gap) * self.trace()], short.unit())
    }
}
