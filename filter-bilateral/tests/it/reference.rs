//! The weighted mean and the patch guidance in `f64`, straight from their definitions.

use filter_bilateral::*;
use geom_core::{Context, Guidance, Normal, NormalFilter, Samples};
use geom_metrics::mean_angle;
use geom_neighbors::simd;
use geom_shapes::strategies::{config, noisy_cloud, noisy_mesh};
use proptest::prelude::*;

fn mean(
    samples: &Samples,
    normals: &[Normal],
    guides: &[Normal],
    eta: f64,
    range: f64,
) -> Vec<Normal> {
    let (at, eta) = (samples.positions(), eta * geom_neighbors::spacing(samples).unwrap());
    let gaussian = |gap: Normal, width: f64| (-0.5 * (gap.norm() / width).powi(2)).exp();
    let at_sample = |i: usize| {
        let near = (0..at.len()).filter(|&j| (at[i] - at[j]).norm() <= 3.0 * eta);
        let weight =
            |j: usize| gaussian(at[i] - at[j], eta) * gaussian(guides[i] - guides[j], range);
        near.map(|j| normals[j] * samples.areas()[j] * weight(j)).sum::<Normal>().normalize()
    };
    (0..at.len()).map(at_sample).collect()
}

fn patch_guidance(samples: &Samples) -> Vec<Normal> {
    let (topology, normals) = (samples.topology().unwrap(), samples.normals());
    let faces = topology.faces();
    let patch = |face: usize| {
        (0..faces.len()).filter(move |&other| faces[other].iter().any(|v| faces[face].contains(v)))
    };
    let score = |face: usize| {
        let members: Vec<usize> = patch(face).collect();
        let (mut widest, mut largest, mut sum) = (0.0f64, 0.0f64, 0.0);
        for (&a, &b) in members.iter().flat_map(|a| members.iter().map(move |b| (a, b))) {
            let gap = (normals[a] - normals[b]).norm();
            widest = widest.max(gap);
            let edge: Vec<_> = faces[a].iter().filter(|v| faces[b].contains(v)).collect();
            if a < b && edge.len() == 2 && edge.iter().any(|v| faces[face].contains(v)) {
                (largest, sum) = (largest.max(gap), sum + gap);
            }
        }
        widest * largest / (1e-9 + sum)
    };
    let scores: Vec<f64> = (0..faces.len()).map(score).collect();
    let guide = |face: usize| {
        let best = patch(face).min_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap();
        patch(best).map(|other| normals[other] * samples.areas()[other]).sum::<Normal>().normalize()
    };
    (0..faces.len()).map(guide).collect()
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn filters_match_at_every_level(surface in prop_oneof![noisy_mesh(), noisy_cloud()]) {
        let (samples, cx) = (Samples::new(&surface).unwrap(), Context::default());
        let normals = samples.normals();
        let guides = PatchGuidance::default().guide(&samples, normals, &cx).unwrap();
        let once = mean(&samples, normals, normals, 1.0, 0.35);
        let mut twice = BilateralParams::default();
        twice.iterations = 2;
        let cases: [(&dyn NormalFilter, _); 3] = [
            (&GaussianFilter::new(Default::default())?, mean(&samples, normals, normals, 1.5, f64::INFINITY)),
            (&BilateralFilter::new(twice)?, mean(&samples, &once, &once, 1.0, 0.35)),
            (&GuidedFilter::new(Default::default())?, mean(&samples, normals, &guides, 1.0, 0.3)),
        ];
        for (filter, expected) in cases {
            for (name, level) in simd::levels() {
                let found = simd::with_level(level, || filter.filter(&samples, normals, &cx))?;
                prop_assert!(mean_angle(&found, &expected) < 1e-3, "{name}");
            }
        }
    }

    #[test]
    fn patch_guidance_matches(surface in noisy_mesh()) {
        let samples = Samples::new(&surface).unwrap();
        let found = PatchGuidance::default().guide(&samples, samples.normals(), &Context::default())?;
        prop_assert!(mean_angle(&found, &patch_guidance(&samples)) < 1e-5);
    }
}
