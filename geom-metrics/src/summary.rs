//! Statistics of errors.

use geom_core::Normal;
use serde::Serialize;

/// Statistics of a list of distances or angles. All are 0 for an empty list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The mean.
    pub mean: f64,
    /// The root of the mean square.
    pub rms: f64,
    /// The largest.
    pub max: f64,
    /// The standard deviation.
    pub deviation: f64,
}

impl Summary {
    /// The statistics of values that are not negative.
    pub fn of(values: &[f64]) -> Self {
        let average = mean(values.iter().copied());
        let deviation = mean(values.iter().map(|value| (value - average).powi(2))).sqrt();
        let max = values.iter().copied().fold(0.0, f64::max);
        Self { mean: average, rms: average.hypot(deviation), max, deviation }
    }
}

/// The mean angle in degrees between matching normals, as far as the shorter list goes.
///
/// They need not have unit length. A zero normal counts as 90 degrees from any other.
pub fn mean_angle(first: &[Normal], second: &[Normal]) -> f64 {
    mean(first.iter().zip(second).map(|(a, b)| angle(a, b)))
}

pub(crate) fn angle(first: &Normal, second: &Normal) -> f64 {
    match (first.try_normalize(0.0), second.try_normalize(0.0)) {
        // Unlike the arc cosine, this stays exact for small angles.
        (Some(a), Some(b)) => a.cross(&b).norm().atan2(a.dot(&b)).to_degrees(),
        _ => 90.0,
    }
}

pub(crate) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    values.fold(0.0, |sum, value| sum + value) / count
}
