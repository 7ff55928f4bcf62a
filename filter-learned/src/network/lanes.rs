//! Arithmetic on sixteen samples at once.
//!
//! Everything here must be inlined into a `Simd::vectorize` call, so there are loops and no closures.

use fearless_simd::{f32x16, prelude::*};
use std::ops::{Add, AddAssign, Mul, Sub};

/// The samples in a block.
pub const LANES: usize = 16;

/// One number for each sample of a block.
pub type Lanes<S> = f32x16<S>;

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
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([splat(simd, 0.0); 3])
    }

    /// The three columns that start at `first`.
    #[inline(always)]
    pub fn at(columns: &[Lanes<S>; LANES], first: usize) -> Self {
        Self([columns[first], columns[first + 1], columns[first + 2]])
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> [f32; 3] {
        [self.0[0][lane], self.0[1][lane], self.0[2][lane]]
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, vector: [f32; 3]) {
        [self.0[0][lane], self.0[1][lane], self.0[2][lane]] = vector;
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes<S> {
        let ([x, y, z], [u, v, w]) = (self.0, other.0);
        x.mul_add(u, y.mul_add(v, z * w))
    }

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

    /// `self + other * factor`.
    #[inline(always)]
    pub fn plus(self, other: Self, factor: Lanes<S>) -> Self {
        let ([x, y, z], [u, v, w]) = (self.0, other.0);
        Self([u.mul_add(factor, x), v.mul_add(factor, y), w.mul_add(factor, z)])
    }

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

/// Five vectors and a number as the columns of a block.
#[inline(always)]
pub fn columns<S: Simd>(vectors: [Vectors<S>; 5], last: Lanes<S>) -> [Lanes<S>; LANES] {
    let mut columns = [last; LANES];
    for column in 0..LANES - 1 {
        columns[column] = vectors[column / 3].0[column % 3];
    }
    columns
}

/// Turns a row for each sample into a lane for each sample, or back.
#[inline(always)]
pub fn transpose<S: Simd>(rows: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    shuffle(shuffle(shuffle(shuffle(rows))))
}

#[inline(always)]
fn shuffle<S: Simd>(rows: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    let mut mixed = rows;
    for row in 0..LANES / 2 {
        (mixed[2 * row], mixed[2 * row + 1]) = rows[row].interleave(rows[row + LANES / 2]);
    }
    mixed
}

/// Each of `values` in every lane.
#[inline(always)]
pub fn splat_all<S: Simd, const N: usize>(simd: S, values: &[f32; N]) -> [Lanes<S>; N] {
    let mut all = [splat(simd, 0.0); N];
    for index in 0..N {
        all[index] = splat(simd, values[index]);
    }
    all
}

/// Adds `inputs` times `matrix`, which has a row for each, to `sums`. `N` is a multiple of 8.
#[inline(always)]
pub fn accumulate<S: Simd, const N: usize>(
    sums: &mut [Lanes<S>; N],
    inputs: &[Lanes<S>],
    matrix: &[[f32; N]],
) {
    // Eight sums hide the latency of a multiply-add and fit any CPU's registers.
    if S::f32s::LEN == LANES && N.is_multiple_of(16) {
        accumulate_tiles::<S, N, 16>(sums, inputs, matrix);
    } else {
        accumulate_tiles::<S, N, 8>(sums, inputs, matrix);
    }
}

#[inline(always)]
fn accumulate_tiles<S: Simd, const N: usize, const TILE: usize>(
    sums: &mut [Lanes<S>; N],
    inputs: &[Lanes<S>],
    matrix: &[[f32; N]],
) {
    let matrix = &matrix[..inputs.len()];
    for (index, kept) in sums.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        let mut tile = *kept;
        for row in 0..inputs.len() {
            for column in 0..TILE {
                tile[column] =
                    inputs[row].mul_add(matrix[row][TILE * index + column], tile[column]);
            }
        }
        *kept = tile;
    }
}

/// Sets negative values to zero.
#[inline(always)]
pub fn rectify<S: Simd, const N: usize>(values: &mut [Lanes<S>; N]) {
    for value in values {
        *value = value.max(0.0);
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

/// Asks for part `part` of `PARTS` of what follows `value` in memory: the next of its list.
#[inline(always)]
pub fn prefetch_next<S: Simd, T, const PARTS: usize>(simd: S, value: *const T, part: usize) {
    let lines = size_of::<T>().div_ceil(PARTS * size_of::<Lanes<S>>());
    for line in 0..lines {
        prefetch(simd, value.wrapping_add(1).cast::<Lanes<S>>().wrapping_add(part * lines + line));
    }
}
