//! `denoise` on thick layers, shared noise and fine relief, and with `even`.

use crate::applied;
use planish::{
    Denoise, DenoiseParams, Point, Surface, denoise,
    geom_metrics::compare,
    geom_shapes::{Noise, add_noise, cube, joined, plane, sample, without_normals},
};

const POINTS: usize = 40_000;
/// That of so many points on the unit square.
const SPACING: f64 = 0.005;

/// A square whose points lie at these heights, in spacings, before noise along z.
fn sheet(seed: u64, noise: Noise, height: impl Fn(&Point) -> f64) -> Surface {
    let flat = add_noise(&sample(&plane(1), POINTS, seed), noise, seed);
    let raised = flat.positions().iter().map(|point| point + Point::z() * SPACING * height(point));
    Surface::cloud(raised.collect()).unwrap()
}

/// The root mean square of the heights' errors, in spacings.
fn error(points: &[Point], height: impl Fn(&Point) -> f64) -> f64 {
    let squares = points.iter().map(|point| (point.z / SPACING - height(point)).powi(2));
    (squares.sum::<f64>() / points.len() as f64).sqrt()
}

#[test]
fn a_layer_of_any_thickness_is_flattened() {
    for noise in [4.0, 7.0, 12.0] {
        let result = denoise(&sheet(1, Noise::AlongNormals(noise), |_| 0.0)).unwrap();
        let left = error(result.positions(), |_| 0.0);
        assert!(left < 0.08 * noise, "{left} of {noise}");
    }
}

#[test]
fn a_thick_layer_keeps_the_edges_of_a_cube() {
    let noisy =
        add_noise(&without_normals(&sample(&cube(1), 200_000, 1)), Noise::Isotropic(4.5), 1);
    let off = |cloud: &Surface| compare(cloud, &cube(1)).unwrap().to_truth.rms;
    let left = off(&denoise(&noisy).unwrap()) / off(&noisy);
    assert!(left < 0.13, "{left}");
}

#[test]
fn a_wall_of_two_sheets_stays_two() {
    for (gap, noise) in [(3.0, 0.3), (9.0, 1.0), (40.0, 4.0)] {
        let [front, back] =
            [(1, 0.0), (2, gap)].map(|(seed, z)| sheet(seed, Noise::AlongNormals(noise), |_| z));
        let result = denoise(&joined(&front, &back)).unwrap();
        for (points, z) in result.positions().chunks(POINTS).zip([0.0, gap]) {
            let left = error(points, |_| z);
            assert!(left < 0.4 * noise, "{left} of {noise}, {gap} apart");
        }
    }
}

#[test]
fn a_wall_whose_sides_overlap_in_the_noise_stays_two() {
    let [front, back] =
        [(1, 0.0), (2, 4.5)].map(|(seed, z)| sheet(seed, Noise::AlongNormals(1.5), |_| z));
    let result = denoise(&joined(&front, &back)).unwrap();
    // No filter can tell which side a point between them came from.
    let left = error(result.positions(), |point| if point.z > 2.25 * SPACING { 4.5 } else { 0.0 });
    assert!(left < 0.3, "{left}");
}

#[test]
fn noise_with_no_tails_is_no_wall() {
    for width in [2.0, 2.4, 3.4, 5.0] {
        let scatter = |point: &Point| width * ((1e6 * point.x).rem_euclid(1.0) - 0.5);
        let noisy = sheet(1, Noise::AlongNormals(0.0), scatter);
        let left = error(denoise(&noisy).unwrap().positions(), |_| 0.0)
            / error(noisy.positions(), |_| 0.0);
        assert!(left < 0.3, "{left} of a layer {width} spacings thick");
    }
}

#[test]
fn the_sides_of_a_wall_thinner_than_a_spacing_or_two_are_not_taken_for_noise() {
    for (thickness, noise) in
        [(0.8, 0.05), (1.5, 0.1), (1.5, 0.3), (1.5, 0.35), (2.5, 0.5), (3.0, 0.7)]
    {
        let side =
            |point: &Point| thickness * (f64::from((1e6 * point.x).rem_euclid(1.0) < 0.5) - 0.5);
        let result = denoise(&sheet(1, Noise::AlongNormals(noise), side)).unwrap();
        let heights = result.positions().iter().map(|point| point.z.abs() / SPACING);
        let found = 2.0 * heights.sum::<f64>() / result.positions().len() as f64;
        assert!((found / thickness - 1.0).abs() < 0.1, "{found} of {thickness} under {noise}");
    }
}

#[test]
fn a_noisier_region_is_no_wall() {
    let noisy = sheet(1, Noise::AlongNormals(1.0), |_| 0.0);
    let border = noisy.bounds().min.x + 0.7;
    let is_noisier = |point: &Point| point.x > border;
    let stretched = |point: &Point| {
        Point::new(point.x, point.y, point.z * if is_noisier(point) { 2.0 } else { 1.0 })
    };
    let result =
        denoise(&Surface::cloud(noisy.positions().iter().map(stretched).collect()).unwrap())
            .unwrap();
    let region: Vec<Point> = result.positions().iter().copied().filter(is_noisier).collect();
    assert!(error(&region, |_| 0.0) < 0.3, "{}", error(&region, |_| 0.0));
}

#[test]
fn ripples_and_engraving_that_stand_clear_of_the_noise_stay() {
    let phase = |along: f64| along / (10.0 * SPACING) * std::f64::consts::TAU;
    let ripples = |point: &Point| 0.5 * phase(point.x).sin();
    let grooves = |point: &Point| -(phase(point.x + point.y) / 3.0).sin().powi(16);
    let knurling = |point: &Point| 0.6 * phase(point.x).sin() * phase(point.y).sin();
    let hatching = |point: &Point| {
        -[point.x, point.y]
            .map(|along| (phase(along) / 2.4).sin().powi(16))
            .into_iter()
            .fold(0.0, f64::max)
    };
    for height in [&ripples as &dyn Fn(&Point) -> f64, &grooves, &knurling, &hatching] {
        let result = denoise(&sheet(1, Noise::AlongNormals(0.15), height)).unwrap();
        let (points, along) =
            (result.positions(), |point: &Point| height(point) * point.z / SPACING);
        let kept = points.iter().map(along).sum::<f64>()
            / points.iter().map(|p| height(p).powi(2)).sum::<f64>();
        assert!(kept > 0.9 && error(points, height) < 0.1, "{kept}, {}", error(points, height));
    }
}

#[test]
fn waves_that_neighbours_share_go_from_a_grid() {
    let noisy =
        Surface::cloud(add_noise(&plane(200), Noise::Waves(0.2), 1).positions().to_vec()).unwrap();
    let left =
        error(denoise(&noisy).unwrap().positions(), |_| 0.0) / error(noisy.positions(), |_| 0.0);
    assert!(left < 0.4, "{left}");
}

#[test]
fn points_slide_only_when_asked_to() {
    let noisy = sheet(1, Noise::AlongNormals(0.5), |_| 0.0);
    let slide = |even| {
        let result =
            applied(&Denoise::new(DenoiseParams::default().with_even(even)).unwrap(), &noisy);
        assert!(error(result.positions(), |_| 0.0) < 0.12 && result.attributes().is_empty());
        let slides =
            result.positions().iter().zip(noisy.positions()).map(|(a, b)| (a - b).xy().norm());
        slides.sum::<f64>() / POINTS as f64 / SPACING
    };
    assert!(slide(false) < 0.05 && slide(true) > 0.4, "{}, {}", slide(false), slide(true));
}
