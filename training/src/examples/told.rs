//! What the network is told of a patch's noise: the truth, as wrong as `scan-noise` can be.

use super::narrow;
use crate::{Vector, random::Random};
use filter_learned::network::noise::Noise;

/// A patch's noise. Lengths are in spacings.
#[derive(Clone, Copy)]
pub struct Truth {
    /// Across the surface, or along the ray.
    pub deviation: f64,
    /// The distance at which the correlation has fallen to 0.6; 0 for white noise.
    pub correlation: f64,
    pub ray: Option<Vector>,
}

impl Truth {
    /// `bias` is the range of what is measured of such noise, over the truth.
    pub fn told(self, [least, most]: [f64; 2], random: &mut Random) -> Noise {
        let error = if random.chance(0.15) { 0.3 } else { 0.06 };
        let deviation =
            self.deviation * random.scale(least, most) * (error * random.gaussian()).exp();
        // Fits to the fewest points take the narrowest waves for white noise.
        let mut width = (2.2 * self.correlation - 1.0).max(0.0) * (0.35 * random.gaussian()).exp();
        if random.chance(0.12) {
            width = width.max(random.between(0.0, 1.3));
        }
        if self.ray.is_some() {
            width = width.max(0.7);
        }
        Noise { deviation: deviation as f32, width: width as f32, ray: self.ray.map(narrow) }
    }
}

/// Good scans have slight noise, and the benchmarks' is heavy: this draws both.
pub fn deviation(largest: f64, random: &mut Random) -> f64 {
    match random.chance(0.3) {
        true => random.scale(0.005, 0.2 * largest),
        false => largest * (0.03 + 0.97 * random.between(0.0, 1.0).powf(1.3)),
    }
}

pub fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}
