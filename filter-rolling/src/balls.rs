//! What the passes over the balls share.

use geom_core::{Context, Length, Normal, Result, Samples};
use geom_neighbors::{Balls, simd::*};

/// A length in the file's units.
pub(crate) fn resolve(length: Length, samples: &Samples) -> Result<f64> {
    Ok(length.resolve(geom_neighbors::spacing(samples)?, samples.size()))
}

/// The ball of radius `r` round each sample.
pub(crate) fn of_radius(samples: &Samples, r: Length, max_neighbors: usize) -> Result<Balls> {
    // A fraction of a single point's diagonal is 0.
    Balls::new(samples, resolve(r, samples)?.clamp(1e-150, 1e150), max_neighbors)
}

pub(crate) fn warn_if_empty(balls: &Balls, outcome: &str, cx: &Context) {
    if balls.pairs().mean_neighbors() <= 1.0 {
        cx.warn(format!("r holds no neighbours, so {outcome}: choose a larger r"));
    }
}

/// The direction of `sum`, or `previous` if it has none.
#[inline]
pub(crate) fn direction(sum: [f32; 3], previous: [f32; 3]) -> [f32; 3] {
    let sum = Normal::from(sum.map(f64::from));
    let scale = sum.norm().recip();
    if scale.is_normal() { (sum * scale).cast().into() } else { previous }
}

/// Each lane's vector less a shared one.
#[inline(always)]
pub(crate) fn less<S: Simd>(own: &[S::f32s], other: &[f32]) -> [S::f32s; 3] {
    [own[0] - other[0], own[1] - other[1], own[2] - other[2]]
}
