//! A smooth random function of space.

use crate::build::{gaussian_vector, seeded};
use geom_core::Point;
use rand::Rng;
use std::f64::consts::TAU;

const COUNT: usize = 24;

/// A sum of plane waves of about one wavelength, with mean 0 and deviation 1.
pub(crate) struct Waves([(Point, f64); COUNT]);

impl Waves {
    pub(crate) fn new(wavelength: f64, seed: u64) -> Self {
        let mut rng = seeded(seed);
        Self(std::array::from_fn(|_| {
            let frequency = TAU / wavelength * rng.random_range(0.7..1.4);
            (gaussian_vector(&mut rng).normalize() * frequency, rng.random_range(0.0..TAU))
        }))
    }

    pub(crate) fn at(&self, point: &Point) -> f64 {
        let sum: f64 = self.0.iter().map(|(wave, phase)| (wave.dot(point) + phase).sin()).sum();
        sum * (2.0 / COUNT as f64).sqrt()
    }
}
