//! Seeded random choices.

use crate::Vector;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

pub struct Random(rand_pcg::Pcg64Mcg);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(SeedableRng::seed_from_u64(seed))
    }

    /// An independent source.
    pub fn split(&mut self) -> Self {
        Self::new(self.0.random())
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// Even in its logarithm.
    pub fn scale(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }

    pub fn chance(&mut self, share: f64) -> bool {
        self.0.random_bool(share)
    }

    pub fn gaussian(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub fn vector(&mut self) -> Vector {
        Vector::from_fn(|_, _| self.gaussian())
    }

    pub fn direction(&mut self) -> Vector {
        self.vector().normalize()
    }
}
