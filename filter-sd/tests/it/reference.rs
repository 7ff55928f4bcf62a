//! The filter in `f64`, pair by pair.

use crate::{filtered, flat, largest_gap, params};
use filter_sd::{SdFilter, SdParams, SdSolver, Support};
use geom_core::{Context, Normal, Samples};
use geom_neighbors::simd;
use geom_shapes::strategies::{config, noisy_cloud, noisy_mesh};
use nalgebra::DVector;
use proptest::prelude::*;

type Signal = Vec<DVector<f64>>;

fn gaussian(distance: f64, width: f64) -> f64 {
    (-distance * distance / (2.0 * width * width)).exp()
}

fn rows(values: &[f64], channels: usize) -> Signal {
    values.chunks(channels).map(DVector::from_row_slice).collect()
}

struct Plain {
    areas: Vec<f64>,
    input: Signal,
    /// Each pair once, with its spatial and guidance weight.
    pairs: Vec<(usize, usize, f64)>,
    lambda: f64,
    nu: f64,
    unit: bool,
}

impl Plain {
    fn new(
        params: &SdParams,
        samples: &Samples,
        input: Signal,
        guide: &Signal,
        unit: bool,
    ) -> Self {
        let (at, areas) = (samples.positions(), samples.areas());
        let eta = params.eta.resolve(geom_neighbors::spacing(samples).unwrap(), 0.0);
        let (mut pairs, mut total) = (Vec::new(), 0.0);
        for (i, j) in (0..at.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let distance = (at[i] - at[j]).norm();
            if distance < 3.0 * eta {
                let spatial = (areas[i] + areas[j]) * gaussian(distance, eta);
                total += spatial;
                if unit || samples.normals()[i].dot(&samples.normals()[j]) > -0.5 {
                    pairs.push((
                        i,
                        j,
                        spatial * gaussian((&guide[i] - &guide[j]).norm(), params.mu),
                    ));
                }
            }
        }
        let lambda = params.lambda * areas.iter().sum::<f64>() / total;
        Self { areas: areas.to_vec(), input, pairs, lambda, nu: params.nu, unit }
    }

    fn step(&self, now: &Signal) -> Signal {
        let mut weights: Vec<f64> =
            self.areas.iter().map(|area| 2.0 * self.nu.powi(2) * area / self.lambda).collect();
        let mut sums: Signal = self.input.iter().zip(&weights).map(|(m, f)| m * *f).collect();
        for &(i, j, fixed) in &self.pairs {
            let weight = fixed * gaussian(now[i].metric_distance(&now[j]), self.nu);
            for (own, other) in [(i, j), (j, i)] {
                sums[own].axpy(weight, &now[other], 1.0);
                weights[own] += weight;
            }
        }
        let divided = |(sum, weight): (&DVector<f64>, f64)| {
            if self.unit { sum.normalize() } else { sum / weight }
        };
        sums.iter().zip(weights).map(divided).collect()
    }

    fn run(&self, steps: usize) -> Vec<f64> {
        let last = (0..steps).fold(self.input.clone(), |now, _| self.step(&now));
        last.iter().flatten().copied().collect()
    }

    fn energy(&self, now: &Signal) -> f64 {
        let held = |i: usize| self.areas[i] * (&now[i] - &self.input[i]).norm_squared();
        let smooth = |&(i, j, fixed): &(usize, usize, f64)| {
            fixed * (1.0 - gaussian(now[i].metric_distance(&now[j]), self.nu))
        };
        (0..now.len()).map(held).sum::<f64>()
            + self.lambda * self.pairs.iter().map(smooth).sum::<f64>()
    }
}

/// Waves that differ from channel to channel, and jump between samples.
fn waves(samples: &Samples, channels: usize, phase: f64) -> Vec<f64> {
    let value =
        |index: usize| 0.3 * (index as f64 * 12.9898 + phase).sin() / (channels as f64).sqrt();
    (0..samples.len() * channels).map(value).collect()
}

fn steps(count: usize) -> SdParams {
    params(|params| (params.iterations, params.tolerance) = (count, 0.0))
}

// The kernel's exponential is good to 4e-6, but rounding may take in a pair at the very rim.
const CLOSE: f64 = 1e-3;

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn normals_match_at_every_level(surface in prop_oneof![noisy_mesh(), noisy_cloud()]) {
        let (params, samples) = (steps(4), Samples::new(&surface).unwrap());
        let input = rows(&flat(samples.normals()), 3);
        let expected = Plain::new(&params, &samples, input.clone(), &input, true).run(4);
        for (name, level) in simd::levels() {
            let found = simd::with_level(level, || filtered(&params, &surface));
            prop_assert!(largest_gap(&flat(&found), &expected) < CLOSE, "{name}");
        }
    }

    #[test]
    fn the_default_kernel_matches_at_every_level(surface in prop_oneof![noisy_mesh(), noisy_cloud()]) {
        let params = SdParams::default().with_iterations(4).with_tolerance(0.0);
        let samples = Samples::new(&surface).unwrap();
        let input = rows(&flat(samples.normals()), 3);
        // The default `mu` counts as no guidance.
        let unguided = params.clone().with_mu(f64::INFINITY);
        let expected = Plain::new(&unguided, &samples, input.clone(), &input, true).run(4);
        for (name, level) in simd::levels() {
            let found = simd::with_level(level, || filtered(&params, &surface));
            prop_assert!(largest_gap(&flat(&found), &expected) < CLOSE, "{name}");
        }
    }

    #[test]
    fn guided_signals_match_at_every_level(surface in noisy_mesh()) {
        let (mut params, samples) = (steps(3), Samples::new(&surface).unwrap());
        params.mu = 0.2;
        let (filter, support) = (SdFilter::new(params.clone()).unwrap(), Support::of(&samples).unwrap());
        for channels in [1, 3, 5, 20] {
            let (values, guide) = (waves(&samples, channels, 0.0), waves(&samples, channels, 1.0));
            let plain = Plain::new(&params, &samples, rows(&values, channels), &rows(&guide, channels), false);
            let expected = plain.run(3);
            for (name, level) in simd::levels() {
                let found = simd::with_level(level, || {
                    filter.filter_guided_signal(&support, &values, &guide, channels, &Context::default())
                });
                prop_assert!(largest_gap(&found.unwrap(), &expected) < CLOSE, "{name}, {channels}");
            }
        }
    }

    #[test]
    fn free_steps_lower_the_energy(surface in noisy_mesh()) {
        let samples = Samples::new(&surface).unwrap();
        let (values, support) = (waves(&samples, 2, 0.0), Support::of(&samples).unwrap());
        let plain = Plain::new(&steps(1), &samples, rows(&values, 2), &rows(&values, 2), false);
        let energies = |solver| {
            let after = |count| {
                let mut params = steps(count);
                params.solver = solver;
                let filter = SdFilter::new(params).unwrap();
                let found = filter.filter_signal(&support, &values, 2, &Context::default());
                plain.energy(&rows(&found.unwrap(), 2))
            };
            [plain.energy(&plain.input), after(1), after(2), after(3), after(60)]
        };
        let (fixed, majorised) = (energies(SdSolver::FixedPoint), energies(SdSolver::Majorisation));
        for energies in [fixed, majorised] {
            prop_assert!(energies.is_sorted_by(|a, b| *b <= a * (1.0 + 1e-6)), "{energies:?}");
        }
        prop_assert!(majorised[1] < fixed[1], "one solve does more than one sweep");
        prop_assert!((majorised[4] / fixed[4] - 1.0).abs() < 1e-3, "both reach one minimum");
    }

    #[test]
    fn it_stops_when_the_normals_settle(surface in noisy_mesh(), wide: bool) {
        let (params, samples) = (params(|params| params.mu = if wide { 20.0 } else { 1.5 }), Samples::new(&surface).unwrap());
        let mut now = rows(&flat(samples.normals()), 3);
        let plain = Plain::new(&params, &samples, now.clone(), &now, true);
        let enough = (2.0 * 0.1f64.to_radians().sin()).powi(2) * plain.areas.iter().sum::<f64>();
        let unrest = |now: &Signal, next: &Signal| {
            (0..now.len()).map(|i| plain.areas[i] * (&next[i] - &now[i]).norm_squared()).sum::<f64>() / enough
        };
        // Extrapolated tiles blur the test, so it may stop at any step that nearly settles.
        let (found, mut gap, mut changes) = (filtered(&params, &surface), f64::MAX, Vec::new());
        while changes.len() < 100 && changes.last().is_none_or(|&last| last >= 0.9) {
            let next = plain.step(&now);
            changes.push(unrest(&now, &next));
            now = next;
            if changes.last() < Some(&1.1) || changes.len() == 100 {
                let plain = now.iter().map(|n| Normal::from_row_slice(n.as_slice()));
                let mut angles: Vec<_> = plain.zip(&found).map(|(a, b)| a.angle(b).to_degrees()).collect();
                angles.sort_by(f64::total_cmp);
                gap = gap.min(angles[angles.len() / 2]);
            }
        }
        let found = rows(&flat(&found), 3);
        prop_assert!(changes.len() > 80 || unrest(&found, &plain.step(&found)) < 2.0);
        // Where the steps grow again, the normals are leaving a saddle of the energy. That magnifies
        // an extrapolation's error, so the two runs part. Otherwise one step is about 0.15 degrees.
        let bound = if changes.is_sorted_by(|a, b| b <= a) { 0.05 } else { 0.5 };
        prop_assert!(gap < bound, "{gap}");
    }
}
