//! Each role takes noise away.

use crate::{filter, smoothed};
use geom_core::{
    Context, Error, Guidance, Length, Normal, NormalFilter, PositionUpdater, Samples, Stage,
    Surface,
};
use geom_metrics::mean_angle;
use geom_shapes::{Noise, add_noise, cube, plane, sample, sphere};

fn normals(surface: &Surface) -> Vec<Normal> {
    Samples::new(surface).unwrap().normals().to_vec()
}

/// A noisy cube, its true normals, and its error in degrees.
fn noisy_cube() -> (Surface, Vec<Normal>, f64) {
    let (noisy, truth) = (add_noise(&cube(24), Noise::AlongNormals(0.2), 1), normals(&cube(24)));
    let error = mean_angle(&normals(&noisy), &truth);
    (noisy, truth, error)
}

#[test]
fn the_stage_denoises_a_mesh() {
    let (noisy, truth, before) = noisy_cube();
    for constrained in [false, true] {
        let after = mean_angle(&normals(&smoothed(&noisy, constrained)), &truth);
        // The paper's Bunny keeps 0.26 of its error.
        assert!(after < 0.3 * before, "{before} to {after} degrees");
    }
}

#[test]
fn the_stage_denoises_a_cloud_and_its_normals() {
    let clean = sample(&sphere(5), 8000, 1);
    let mut noisy = add_noise(&clean, Noise::AlongNormals(0.4), 2);
    let tilt = |(i, normal): (usize, &Normal)| {
        normal + 0.2 * Normal::from_fn(|axis, _| ((i * (axis + 2)) as f64).sin())
    };
    let tilted: Vec<_> = normals(&clean).iter().enumerate().map(tilt).collect();
    noisy.set_sample_normals(&tilted).unwrap();
    let errors = |cloud: &Surface| {
        let radial: Vec<_> = cloud.positions().iter().map(|point| point.normalize()).collect();
        let off = cloud.positions().iter().map(|point| (point.norm() - 0.5).abs());
        (off.sum::<f64>(), mean_angle(&normals(cloud), &radial))
    };
    for constrained in [false, true] {
        let (before, after) = (errors(&noisy), errors(&smoothed(&noisy, constrained)));
        assert!(after.0 < 0.5 * before.0 && after.1 < 0.3 * before.1, "{before:?} to {after:?}");
    }
}

#[test]
fn main_directions_are_nearer_the_truth() {
    let ((noisy, truth, before), cx) = (noisy_cube(), Context::default());
    let samples = Samples::new(&noisy).unwrap();
    let filtered = filter(|_| ()).filter(&samples, samples.normals(), &cx).unwrap();
    let after = mean_angle(&filtered, &truth);
    assert!(after < 0.35 * before, "{before} to {after} degrees");
    assert_eq!(filter(|_| ()).guide(&samples, samples.normals(), &cx).unwrap(), filtered);
}

#[test]
fn a_normal_turned_over_comes_back() {
    let (samples, truth) = (Samples::new(&sphere(3)).unwrap(), normals(&sphere(3)));
    let mut given = truth.clone();
    given[100] = -given[100];
    let filtered = filter(|_| ()).filter(&samples, &given, &Context::default()).unwrap();
    assert!(filtered[100].dot(&truth[100]) > 0.99);
}

#[test]
fn true_targets_beat_the_noisy_normals() {
    let (mut mesh, truth, _) = noisy_cube();
    let unguided = mean_angle(&normals(&smoothed(&mesh, false)), &truth);
    filter(|_| ()).update(&mut mesh, &truth, &Context::default()).unwrap();
    let guided = mean_angle(&normals(&mesh), &truth);
    assert!(guided < 0.6 * unguided, "{unguided} to {guided} degrees");
}

#[test]
fn a_width_that_spans_the_model_flattens_a_sheet() {
    let mut sheet = add_noise(&plane(80), Noise::AlongNormals(0.1), 1);
    let wide =
        filter(|p| (p.sigma_s, p.sigma_r) = (Length::Percent(100.0), Length::Percent(100.0)));
    let before = mean_angle(&normals(&sheet), &normals(&plane(80)));
    wide.apply(&mut sheet, &Context::default()).unwrap();
    let after = mean_angle(&normals(&sheet), &normals(&plane(80)));
    // `mu` leaves 3% of the noise.
    assert!(after < 0.1 * before, "{before} to {after} degrees");
}

#[test]
fn too_few_targets_are_refused() {
    let outcome = filter(|_| ()).update(&mut cube(2), &[Normal::z()], &Context::default());
    assert!(matches!(outcome, Err(Error::Data(_))));
}
