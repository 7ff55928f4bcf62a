//! Decisions without a cliff.

/// 0 at `from`, 1 at `to`, linear between them and constant beyond. `from` may be the larger.
/// It is 0 for NaN.
#[inline]
pub fn ramp(value: f64, [from, to]: [f64; 2]) -> f64 {
    let fraction = (value - from) / (to - from);
    if fraction > 0.0 { fraction.min(1.0) } else { 0.0 }
}
