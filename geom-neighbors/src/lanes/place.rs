//! Positions whose offsets are exact in `f32`, however far they lie from the origin.

use super::{LANES, Lanes, Vectors};
use fearless_simd::{f32x8, prelude::*};

/// A position as the sum of two `f32` in each coordinate (Dekker, "A Floating-Point Technique for Extending the
/// Available Precision", 1971), and a number that goes with it.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Place([f32; 8]);

impl Place {
    /// The coordinates must be well inside the range of `f32`.
    #[inline(always)]
    pub fn new([x, y, z]: [f64; 3], number: f32) -> Self {
        let low = |value: f64| (value - f64::from(value as f32)) as f32;
        Self([x as f32, y as f32, z as f32, number, low(x), low(y), low(z), 0.0])
    }

    /// The vector to another.
    #[inline(always)]
    pub fn offset_to(&self, Self(other): &Self) -> [f32; 3] {
        let part = |axis: usize| other[axis] - self.0[axis];
        [part(0) + part(4), part(1) + part(5), part(2) + part(6)]
    }
}

/// One [`Place`] for each lane, at `high + low`.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the parts of a place")]
pub struct Places<S: Simd> {
    pub high: Vectors<S>,
    pub low: Vectors<S>,
    pub number: Lanes<S>,
}

impl<S: Simd> Places<S> {
    /// Those at the index for each lane. Panics if one is out of range.
    #[inline(always)]
    pub fn gather(simd: S, all: &[Place], index: impl Fn(usize) -> u32) -> Self {
        let mut rows = [Lanes::splat(simd, 0.0); LANES / 2];
        for (pair, row) in rows.iter_mut().enumerate() {
            let (first, second) = (index(2 * pair), index(2 * pair + 1));
            *row = f32x8::load_array_ref(simd, &all[first as usize].0)
                .combine(f32x8::load_array_ref(simd, &all[second as usize].0));
        }
        let [x, y, z, number, u, v, w, _] = unshuffle(unshuffle(unshuffle(rows)));
        Self { high: Vectors([x, y, z]), low: Vectors([u, v, w]), number }
    }

    /// The vectors from these places to others.
    #[inline(always)]
    pub fn offsets_to(&self, others: &Self) -> Vectors<S> {
        (others.high - self.high) + (others.low - self.low)
    }
}

/// The even entries of the whole list, and then the odd.
#[inline(always)]
fn unshuffle<S: Simd>(rows: [Lanes<S>; 8]) -> [Lanes<S>; 8] {
    let mut parted = rows;
    for row in 0..4 {
        (parted[row], parted[row + 4]) = rows[2 * row].deinterleave(rows[2 * row + 1]);
    }
    parted
}
