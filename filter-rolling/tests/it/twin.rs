//! The vector kernels against the formulas in plain f64.

use crate::{filtered, mean_degrees, params};
use filter_rolling::{Label, PatchShift, PatchShiftParams, TextureLabels, TextureLabelsParams};
use geom_core::{Context, Guidance, Length, Normal, Samples};
use geom_neighbors::simd;
use geom_shapes::strategies::{config, noisy_cloud, noisy_mesh};
use proptest::prelude::*;

const R: f64 = 0.2371;

struct Twin<'a> {
    samples: &'a Samples,
    balls: Vec<Vec<usize>>,
}

impl<'a> Twin<'a> {
    fn new(samples: &'a Samples) -> Self {
        let p = samples.positions();
        let ball = |i: usize| (0..p.len()).filter(|&j| (p[j] - p[i]).norm() <= R).collect();
        Self { samples, balls: (0..p.len()).map(ball).collect() }
    }

    fn each<T>(&self, value: impl Fn(usize, &[usize]) -> T) -> Vec<T> {
        self.balls.iter().enumerate().map(|(i, ball)| value(i, ball)).collect()
    }

    fn average(&self, weight: impl Fn(usize, usize) -> f64) -> Vec<Normal> {
        let (p, n, a) = (self.samples.positions(), self.samples.normals(), self.samples.areas());
        self.each(|i, ball| {
            let near = |j: usize| (-(p[j] - p[i]).norm_squared() / (2.0 * R * R)).exp();
            let same_side = ball.iter().filter(|&&j| n[i].dot(&n[j]) >= -0.5);
            same_side.map(|&j| n[j] * a[j] * near(j) * weight(i, j)).sum::<Normal>().normalize()
        })
    }

    fn shift(&self, m: &[Normal]) -> Vec<Normal> {
        let (p, a) = (self.samples.positions(), self.samples.areas());
        let curvature = self.each(|i, ball| {
            let turn: f64 = ball.iter().map(|&j| a[j] * (m[j] - m[i]).dot(&(p[j] - p[i]))).sum();
            let spread: f64 = ball.iter().map(|&j| a[j] * (p[j] - p[i]).norm_squared()).sum();
            if spread > 0.0 { turn.abs() / spread } else { 0.0 }
        });
        let roughness = self.each(|i, ball| {
            curvature[i] * ball.iter().map(|&j| m[i].angle(&m[j])).fold(0.0, f64::max)
        });
        let total = self.each(|_, ball| ball.iter().map(|&j| a[j] * curvature[j]).sum::<f64>());
        let mean = total.iter().sum::<f64>() / total.len() as f64;
        self.each(|i, ball| {
            let smoothest =
                ball.iter().fold(i, |t, &j| if roughness[j] < roughness[t] { j } else { t });
            m[i].lerp(&m[smoothest], (-total[i] / mean).exp()).normalize()
        })
    }

    fn roll(&self, labels: &[Label], tau: f64, patch_shift: bool) -> Vec<Normal> {
        let u = |j: usize, texture: f64| if labels[j] == Label::Texture { texture } else { 1.0 };
        let s = 2.0 * 10f64.to_radians().sin();
        (0..2).fold(self.average(|_, j| u(j, 1e-6)), |m, _| {
            let g = if patch_shift { self.shift(&m) } else { m };
            self.average(|i, j| u(j, tau) * (-(g[i] - g[j]).norm_squared() / (2.0 * s * s)).exp())
        })
    }
}

proptest! {
    #![proptest_config(config(8))]

    /// The bound leaves room for rounding to break a near tie of patches the other way.
    #[test]
    fn the_filter_equals_its_twin(
        surface in prop_oneof![noisy_mesh(), noisy_cloud()],
        tau in 0.01..1.0,
        patch_shift: bool,
    ) {
        let samples = Samples::new(&surface).unwrap();
        let mut labelling = TextureLabelsParams::default();
        labelling.r = Length::Units(R);
        let labels = TextureLabels::new(labelling).unwrap();
        let labels = labels.label(&samples, samples.normals(), &Context::default()).unwrap();
        let expected = Twin::new(&samples).roll(&labels, tau, patch_shift);
        let mut params = params(R);
        (params.rounds, params.tau, params.patch_shift) = (2, tau, patch_shift);
        for (name, level) in simd::levels() {
            let result = simd::with_level(level, || filtered(&surface, params.clone()));
            let error = mean_degrees(&result, &expected);
            prop_assert!(error < if patch_shift { 0.05 } else { 1e-3 }, "{name}: {error}");
        }
    }

    #[test]
    fn the_patch_shift_equals_its_twin(surface in noisy_mesh()) {
        let samples = Samples::new(&surface).unwrap();
        let expected = Twin::new(&samples).shift(samples.normals());
        let mut params = PatchShiftParams::default();
        params.r = Length::Units(R);
        let shift = PatchShift::new(params).unwrap();
        for (name, level) in simd::levels() {
            let guide = || shift.guide(&samples, samples.normals(), &Context::default()).unwrap();
            let error = mean_degrees(&simd::with_level(level, guide), &expected);
            prop_assert!(error < 1e-3, "{name}: {error}");
        }
    }
}
