//! Gaussians as powers of 2, the form that [`exp2`](crate::simd::exp2) and the pair loop take.

use std::f64::consts::LOG2_E;

/// `k` such that `exp(-x² / 2σ²)` is `2^(k x²)`. It is finite however narrow the Gaussian is.
pub const fn falloff(sigma: f64) -> f32 {
    (-LOG2_E / (2.0 * sigma * sigma)).max(-1e18) as f32
}

/// `s` such that `exp(-x² / 2σ²)` is `2^-(s x)²`, for values that are scaled before the loop.
pub fn scale(sigma: f64) -> f64 {
    ((LOG2_E / 2.0).sqrt() / sigma).clamp(1e-12, 1e12)
}
