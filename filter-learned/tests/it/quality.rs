//! What the shipped weights achieve. Most bounds are about half as much again as the figure seen.

use crate::{denoised, filter, largest_gap, mean_gap};
use geom_core::{
    Context, Guidance, NoiseField, NormalFilter, Point, SampleNoise, Samples, Surface,
};
use geom_metrics::{compare, mean_angle};
use geom_shapes::{
    Noise, add_noise, blob, bracket, cube, joined, plane, sample, sphere, transformed,
    without_normals,
};
use nalgebra::Similarity3;

fn normal_error(surface: &Surface, truth: &Surface) -> f64 {
    let [found, truth] = [surface, truth].map(|surface| Samples::new(surface).unwrap());
    mean_angle(found.normals(), truth.normals())
}

fn distance(surface: &Surface, truth: &Surface) -> f64 {
    compare(surface, truth).unwrap().to_truth.rms
}

fn reshaped(surface: &Surface, change: impl Fn(&Point) -> Point) -> Surface {
    Surface::mesh(surface.positions().iter().map(change).collect(), surface.triangles().to_vec())
        .unwrap()
}

#[test]
fn meshes_lose_their_noise() {
    // `scan-noise` finds too little of these impulses, and takes regular ripples for shape. So the filter is told.
    for (name, truth, noise, told_width, bound) in [
        ("cube", cube(16), Noise::AlongNormals(0.3), None, 0.06),
        ("bracket", bracket(40), Noise::Impulsive(0.3), Some(0.0), 0.25),
        ("blob", blob(4, 1), Noise::AlongNormals(0.2), None, 0.25),
        ("waves", cube(24), Noise::Waves(0.2), Some(2.5), 0.35),
    ] {
        let (mut noisy, count) = (add_noise(&truth, noise, 1), truth.positions().len());
        if let Some(width) = told_width {
            let deviation = (crate::gaps(&noisy, &truth).map(|gap| gap * gap).sum::<f64>()
                / count as f64)
                .sqrt();
            let noise = SampleNoise { deviation, width, ..SampleNoise::default() };
            noisy.set_noise(NoiseField::new(vec![noise; count]).into()).unwrap();
        }
        let share = normal_error(&denoised(&noisy, 1.0), &truth) / normal_error(&noisy, &truth);
        assert!(share < bound, "{name}: {share}");
    }
}

#[test]
fn clouds_lose_their_noise_without_normals() {
    for (truth, sigma, bound) in [(cube(1), 1.0, 0.25), (blob(4, 1), 0.5, 0.4)] {
        let noisy =
            add_noise(&without_normals(&sample(&truth, 8000, 1)), Noise::Isotropic(sigma), 2);
        let result = denoised(&noisy, 1.0);
        let share = distance(&result, &truth) / distance(&noisy, &truth);
        assert!(share < bound && result.vertex_normals().is_none(), "{share}");
    }
}

#[test]
fn points_beside_an_edge_do_not_slide_on_to_it() {
    let clean = sample(&bracket(8), 8000, 1);
    let squares = |cloud: &Surface| crate::gaps(cloud, &clean).map(|gap| gap * gap).sum::<f64>();
    for (sigma, most) in [(0.03, 1.4), (0.1, 1.05), (0.3, 1.0)] {
        let mut cloud = add_noise(&clean, Noise::Isotropic(sigma), 2);
        let before = squares(&cloud);
        let report = filter(1.0).denoise(&mut cloud, &Context::default()).unwrap();
        let (left, found) = ((squares(&cloud) / before).sqrt(), report.relative_noise / sigma);
        assert!(left < most && (0.8..1.25).contains(&found), "{sigma}: {left}, {found}");
    }
}

#[test]
fn the_report_gives_the_noise() {
    let cloud = sample(&sphere(4), 6000, 1);
    for (truth, sigma) in [(sphere(4), 0.2), (cloud, 0.5)] {
        let mut noisy = add_noise(&truth, Noise::AlongNormals(sigma), 1);
        let rms = (crate::gaps(&noisy, &truth).map(|gap| gap * gap).sum::<f64>()
            / truth.positions().len() as f64)
            .sqrt();
        let report = filter(1.0).denoise(&mut noisy, &Context::default()).unwrap();
        assert!((report.noise / rms - 1.0).abs() < 0.1, "{report:?} for {rms}");
        assert!((report.relative_noise / sigma - 1.0).abs() < 0.2, "{report:?}");
    }
}

#[test]
fn clean_input_stays() {
    let slab = reshaped(&cube(1), |point| point.component_mul(&Point::new(1.0, 0.3, 0.02)));
    for (name, clean) in [
        ("twelve triangles", cube(1)),
        ("slab", slab),
        ("cube", cube(10)),
        ("plane", plane(10)),
        ("flat cloud", sample(&plane(1), 1000, 1)),
    ] {
        let moved = largest_gap(&denoised(&clean, 1.0), &clean);
        assert!(moved < 1e-6, "{name}: {moved}");
    }
}

#[test]
fn a_dense_object_on_a_sparse_floor_is_cleaned_at_both_scales() {
    let floor = transformed(&plane(1), &Similarity3::new(Point::z() * -0.5, Point::zeros(), 18.0));
    let [object, ground] = [sphere(4), floor.clone()].map(|truth| {
        add_noise(&without_normals(&sample(&truth, 3000, 1)), Noise::Isotropic(0.4), 2)
    });
    let noise = |part: &Surface| {
        let deviation = 0.4 * geom_neighbors::spacing(&Samples::new(part).unwrap()).unwrap();
        vec![SampleNoise { deviation, ..SampleNoise::default() }; 3000]
    };
    let mut both = joined(&object, &ground);
    both.set_noise(NoiseField::new([noise(&object), noise(&ground)].concat()).into()).unwrap();
    let result = denoised(&both, 1.0);
    let parts = result.positions().chunks(3000).map(|part| Surface::cloud(part.to_vec()).unwrap());
    for (part, (noisy, truth)) in parts.zip([(object, sphere(4)), (ground, floor)]) {
        let share = distance(&part, &truth) / distance(&noisy, &truth);
        assert!(share < 0.4, "{share}");
    }
}

#[test]
fn a_thin_wall_keeps_its_thickness() {
    // Three point spacings.
    let thickness = 0.05;
    let wall = reshaped(&cube(1), |point| Point::new(point.x, point.y, point.z * thickness));
    let result = denoised(&add_noise(&sample(&wall, 8000, 1), Noise::Isotropic(0.4), 2), 1.0);
    let middle = result.positions().iter().filter(|point| point.xy().amax() < 0.4);
    let found =
        2.0 * middle.clone().map(|point| point.z.abs()).sum::<f64>() / middle.count() as f64;
    assert!((found / thickness - 1.0).abs() < 0.03, "{found}");
}

#[test]
fn an_open_border_does_not_creep() {
    let noisy = add_noise(&plane(30), Noise::AlongNormals(0.3), 1);
    for strength in [1.0, 5.0] {
        let result = denoised(&noisy, strength);
        let pairs = noisy.positions().iter().zip(result.positions());
        let rim = pairs.filter(|(before, _)| before.xy().amax() > 0.499);
        let creep: f64 = rim.map(|(before, after)| before.xy().amax() - after.xy().amax()).sum();
        // In edges, over the 120 vertices of the rim.
        assert!((creep * 30.0 / 120.0).abs() < 0.01, "{creep}");
        assert!(mean_gap(&result, &plane(30)) < 0.5 * mean_gap(&noisy, &plane(30)));
    }
}

#[test]
fn stored_normals_are_mended_and_keep_their_side() {
    let truth = sample(&sphere(4), 3000, 1);
    let exact = truth.vertex_normals().unwrap();
    let side = |index: usize| if index.is_multiple_of(3) { -1.0 } else { 1.0 };
    let exact: Vec<_> = exact.iter().enumerate().map(|(i, normal)| normal * side(i)).collect();
    let tilted: Vec<_> =
        exact.iter().map(|normal| (normal + Point::x() * 0.5).normalize()).collect();
    let mut noisy = add_noise(&truth, Noise::Isotropic(0.3), 2);
    noisy.set_vertex_normals(&tilted).unwrap();
    assert!(mean_angle(&denoised(&noisy, 1.0).vertex_normals().unwrap(), &exact) < 4.0);
}

#[test]
fn it_filters_and_guides_normals() {
    let truth = Samples::new(&cube(12)).unwrap();
    let noisy = Samples::new(&add_noise(&cube(12), Noise::AlongNormals(0.3), 1)).unwrap();
    let (filter, cx) = (filter(1.0), Context::default());
    let normals = filter.filter(&noisy, noisy.normals(), &cx).unwrap();
    assert!(mean_angle(&normals, truth.normals()) < 2.0);
    assert!(normals.iter().all(|normal| (normal.norm() - 1.0).abs() < 1e-9));
    assert_eq!(filter.guide(&noisy, noisy.normals(), &cx).unwrap(), normals);
}
