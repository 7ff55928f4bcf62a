//! Geometry on sixteen samples at once, one in each vector lane.
//!
//! Everything here must be inlined into a `Simd::vectorize` call, so there are loops and no closures.

mod patch;
mod place;
mod scatter;

use fearless_simd::{f32x16, mask32x16, prelude::*};
pub use patch::Patch;
pub use place::{Place, Places};
pub use scatter::{Scatter, Symmetric};
use std::ops::{Add, AddAssign, Mul, Sub};

/// The samples in a block.
pub const LANES: usize = crate::TILE;

/// One number for each sample of a block.
pub type Lanes<S> = f32x16<S>;

/// Whether one register holds all the lanes.
#[inline(always)]
pub fn is_wide<S: Simd>() -> bool {
    S::f32s::LEN == LANES
}

/// The same number in every lane.
#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// `value`, kept between `-bound` and `bound`.
#[inline(always)]
pub fn limit<S: Simd>(value: Lanes<S>, bound: f32) -> Lanes<S> {
    value.max(-bound).min(bound)
}

/// One vector for each sample of a block.
#[derive(Clone, Copy)]
pub struct Vectors<S: Simd>(pub [Lanes<S>; 3]);

impl<S: Simd> Vectors<S> {
    /// No length in any lane.
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([splat(simd, 0.0); 3])
    }

    /// The three columns that start at `first`.
    #[inline(always)]
    pub fn at(columns: &[Lanes<S>; LANES], first: usize) -> Self {
        Self([columns[first], columns[first + 1], columns[first + 2]])
    }

    /// The vector of one lane.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> [f32; 3] {
        [self.0[0][lane], self.0[1][lane], self.0[2][lane]]
    }

    /// Sets that of one lane.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, vector: [f32; 3]) {
        [self.0[0][lane], self.0[1][lane], self.0[2][lane]] = vector;
    }

    /// The dot products.
    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes<S> {
        let ([x, y, z], [u, v, w]) = (self.0, other.0);
        x.mul_add(u, y.mul_add(v, z * w))
    }

    /// The cross products.
    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let ([x, y, z], [u, v, w]) = (self.0, other.0);
        Self([y * w - z * v, z * u - x * w, x * v - y * u])
    }

    /// The length, which is never quite zero.
    #[inline(always)]
    pub fn length(self) -> Lanes<S> {
        (self.dot(self) + 1e-10).sqrt()
    }

    /// The same at a length of 1, or of 0 if it has none.
    #[inline(always)]
    pub fn unit(self) -> Self {
        self * self.dot(self).max(f32::MIN_POSITIVE).sqrt().recip()
    }

    /// A unit vector at right angles to a unit vector (Duff et al., "Building an Orthonormal Basis, Revisited", 2017).
    #[inline(always)]
    pub fn perpendicular(self) -> Self {
        let [x, y, z] = self.0;
        let sign = splat(x.simd, 1.0).copysign(z);
        let scale = y / -(sign + z);
        Self([x * scale, y.mul_add(scale, sign), -y])
    }

    /// The first in the lanes of the mask, and the second in the rest.
    #[inline(always)]
    pub fn select(mask: mask32x16<S>, Self([x, y, z]): Self, Self([u, v, w]): Self) -> Self {
        Self([mask.select(x, u), mask.select(y, v), mask.select(z, w)])
    }

    /// `self + other * factor`.
    #[inline(always)]
    pub fn plus(self, other: Self, factor: Lanes<S>) -> Self {
        let ([x, y, z], [u, v, w]) = (self.0, other.0);
        Self([u.mul_add(factor, x), v.mul_add(factor, y), w.mul_add(factor, z)])
    }

    /// Each coordinate, kept between `-bound` and `bound`.
    #[inline(always)]
    pub fn limit(self, bound: f32) -> Self {
        Self([limit(self.0[0], bound), limit(self.0[1], bound), limit(self.0[2], bound)])
    }
}

impl<S: Simd> Add for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self([u, v, w]): Self) -> Self {
        Self([self.0[0] + u, self.0[1] + v, self.0[2] + w])
    }
}

impl<S: Simd> AddAssign for Vectors<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> Sub for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self([u, v, w]): Self) -> Self {
        Self([self.0[0] - u, self.0[1] - v, self.0[2] - w])
    }
}

impl<S: Simd, F: Copy> Mul<F> for Vectors<S>
where
    Lanes<S>: Mul<F, Output = Lanes<S>>,
{
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: F) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}

/// Asks for the cache line at `address`, which need not be valid. It is only a hint.
#[inline(always)]
pub fn prefetch<S: Simd>(simd: S, address: *const Lanes<S>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = simd.level().as_sse2() {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn fetch(_sse2: Sse2, address: *const i8) {
                _mm_prefetch::<_MM_HINT_T1>(address);
            }
        );
        fetch(sse2, address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (simd, address);
}
