//! Choices that look random, and that no order of the points changes.

use crate::Point;

/// A number that looks random, from a point's coordinates (the finaliser of SplitMix64).
///
/// Their last 12 bits are rounded away: those turn on the scale and offset that a file stores them with.
#[inline]
pub fn lot(point: &Point) -> u64 {
    point.iter().fold(0x9e37_79b9_7f4a_7c15, |state: u64, coordinate| {
        let bits = state ^ (coordinate.to_bits().wrapping_add(1 << 11) & !0xfff);
        let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    })
}
