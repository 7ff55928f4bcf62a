//! Choices that look random, and that no order of the work changes.

use crate::Point;

/// 2⁶⁴ over the golden ratio: the multiplier of Fibonacci hashing, and the step of SplitMix64.
pub const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// The finaliser of SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number
/// Generators", 2014).
#[inline]
pub fn mix(bits: u64) -> u64 {
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// The number at this place of SplitMix64's stream.
#[inline]
pub fn split_mix(seed: u64, index: u64) -> u64 {
    mix(seed.wrapping_add(index.wrapping_add(1).wrapping_mul(GOLDEN_RATIO)))
}

/// A hash of a point's coordinates.
///
/// Their last 12 bits are rounded away: those turn on the scale and offset that a file stores them with.
#[inline]
pub fn position_hash(point: &Point) -> u64 {
    point.iter().fold(GOLDEN_RATIO, |state, coordinate| {
        mix(state ^ (coordinate.to_bits().wrapping_add(1 << 11) & !0xfff))
    })
}
