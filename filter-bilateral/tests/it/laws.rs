//! What holds on any input.

use filter_bilateral::*;
use geom_core::{Context, Error, Length, Normal, NormalFilter, Point, Result, Samples, Surface};
use geom_metrics::mean_angle;
use geom_shapes::{Noise, add_noise, awkward, cube, plane, sample, strategies::*, transformed};
use proptest::prelude::*;

/// The Gaussian, bilateral and guided results.
fn filtered(surface: &Surface) -> Result<Vec<Vec<Normal>>> {
    let filters: [&dyn NormalFilter; 3] = [
        &GaussianFilter::new(Default::default())?,
        &BilateralFilter::new(Default::default())?,
        &GuidedFilter::new(Default::default())?,
    ];
    let samples = Samples::new(surface)?;
    filters.iter().map(|f| f.filter(&samples, samples.normals(), &Context::default())).collect()
}

fn normals(surface: &Surface) -> Vec<Normal> {
    Samples::new(surface).unwrap().normals().to_vec()
}

proptest! {
    #![proptest_config(config(10))]

    #[test]
    fn results_follow_similarities(surface in noisy_mesh(), change in similarity()) {
        for (before, after) in filtered(&surface)?.iter().zip(filtered(&transformed(&surface, &change))?) {
            let turned: Vec<_> = before.iter().map(|normal| change.isometry * normal).collect();
            prop_assert!(mean_angle(&after, &turned) < 0.01);
        }
    }

    #[test]
    fn a_plane_stays_a_plane(change in similarity()) {
        let surface = transformed(&plane(8), &change);
        for found in filtered(&surface)? {
            prop_assert!(mean_angle(&found, &normals(&surface)) < 1e-4);
        }
    }
}

#[test]
fn all_remove_noise_and_only_the_gaussian_rounds_edges() {
    let (mesh, cloud) =
        (add_noise(&cube(20), Noise::AlongNormals(0.15), 1), sample(&cube(1), 4800, 1));
    let mut shaken = cloud.clone();
    let shake = |(i, normal): (usize, &Normal)| {
        (normal + Normal::from_fn(|axis, _| ((3 * i + axis) as f64 * 78.233).sin()) * 0.25)
            .normalize()
    };
    shaken
        .set_sample_normals(&normals(&cloud).iter().enumerate().map(shake).collect::<Vec<_>>())
        .unwrap();
    for (noisy, truth) in [(mesh, normals(&cube(20))), (shaken, normals(&cloud))] {
        let before = mean_angle(&normals(&noisy), &truth);
        let after: Vec<f64> =
            filtered(&noisy).unwrap().iter().map(|n| mean_angle(n, &truth)).collect();
        assert!(after[0] < before && after[1].max(after[2]) < after[0] / 1.5, "{before} {after:?}");
    }
}

#[test]
fn threads_change_nothing() {
    let on = |threads| {
        let noisy = add_noise(&cube(20), Noise::AlongNormals(0.2), 1);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| filtered(&noisy).unwrap())
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn awkward_shapes_give_unit_normals() {
    let rim =
        (0..3000).map(|step| f64::from(step) * 0.002).map(|a| Point::new(a.cos(), a.sin(), 0.0));
    let fan = (1..3000).map(|step| [0, step, step + 1]).collect();
    let fan = Surface::mesh([Point::z()].into_iter().chain(rim).collect(), fan).unwrap();
    for (name, surface) in
        awkward::meshes().into_iter().chain(awkward::clouds()).chain([("fan", fan)])
    {
        match filtered(&surface) {
            Ok(found) => {
                assert!(found.concat().iter().all(|n| (n.norm() - 1.0).abs() < 1e-9), "{name}")
            }
            Err(Error::MissingNormals) => assert!(name.contains("normals")),
            Err(error) => panic!("{name}: {error}"),
        }
    }
}

#[test]
fn bad_settings_are_named() {
    for value in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let (mut gaussian, mut bilateral, mut guided, mut patch) =
            <(GaussianParams, BilateralParams, GuidedParams, PatchParams)>::default();
        (gaussian.eta, bilateral.nu, guided.mu) = (Length::Units(value), value, value);
        patch.neighbors = value as usize;
        for (name, error) in [
            ("eta", GaussianFilter::new(gaussian).unwrap_err()),
            ("nu", BilateralFilter::new(bilateral).unwrap_err()),
            ("mu", GuidedFilter::new(guided).unwrap_err()),
            ("neighbors", PatchGuidance::new(patch).unwrap_err()),
        ] {
            assert!(error.to_string().starts_with(name));
        }
    }
}
