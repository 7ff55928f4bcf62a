//! The vector kernel equals its twin, and the twin equals the training code.

use crate::twin::{self, Told};
use filter_learned::{LearnedFilter, LearnedParams};
use geom_core::{Context, NoiseField, Point, SampleNoise, Surface};
use geom_neighbors::simd::{levels, with_level};
use geom_shapes::{Noise, add_noise, blob, sample, sphere, torus};

fn assert_close(found: &[Point], expected: &[Point], tolerance: f64, label: &str) {
    assert_eq!(found.len(), expected.len());
    let worst = found.iter().zip(expected).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
    assert!(worst < tolerance, "{label}: off by {worst}");
}

/// The tolerance is about a thousandth of an edge or of a point spacing.
fn assert_every_level_gives(noisy: &Surface, told: Told, expected: &[Point]) {
    let filter = LearnedFilter::new(LearnedParams::default()).unwrap();
    let noise = |point: &Point| {
        let ray = told.viewpoint.map(|from| (point - from).normalize());
        SampleNoise { deviation: told.deviation, width: told.width as f32, on_surface: 1.0, ray }
    };
    for (name, level) in levels() {
        let mut result = noisy.clone();
        result
            .set_noise(NoiseField::new(noisy.positions().iter().map(noise).collect()).into())
            .unwrap();
        with_level(level, || filter.denoise(&mut result, &Context::default())).unwrap();
        assert_close(result.positions(), expected, 1e-4, name);
    }
}

/// Noise of so many of the surface's edges or spacings.
fn told(surface: &Surface, relative: f64, width: f64) -> Told {
    let edge = geom_neighbors::mean_edge(&geom_core::Samples::new(surface).unwrap()).unwrap();
    Told { deviation: relative * edge, width, viewpoint: None }
}

/// At each of these, some faces have layers that others do not.
#[test]
fn the_mesh_kernel_equals_its_twin() {
    let noisy = add_noise(&torus(10), Noise::Isotropic(0.15), 1);
    for told in [told(&noisy, 0.15, 0.0), told(&noisy, 0.15, 2.0)] {
        assert_every_level_gives(
            &noisy,
            told,
            &twin::mesh::denoise(noisy.positions(), noisy.triangles(), told),
        );
    }
}

#[test]
fn the_kernel_on_rays_equals_its_twin() {
    // From the middle of a ball, every ray meets the surface squarely.
    let noisy = add_noise(&sphere(2), Noise::AlongNormals(0.15), 1);
    let told = Told { viewpoint: Some(Point::zeros()), ..told(&noisy, 0.15, 0.7) };
    assert_every_level_gives(
        &noisy,
        told,
        &twin::mesh::denoise(noisy.positions(), noisy.triangles(), told),
    );
}

#[test]
fn the_cloud_kernel_equals_its_twin() {
    // No cube: at right angles, rounding decides which way a neighbour's normal is turned.
    let noisy = add_noise(&sample(&blob(3, 1), 403, 1), Noise::Isotropic(0.3), 1);
    let on_rays = Told { viewpoint: Some(Point::zeros()), ..told(&noisy, 0.3, 0.0) };
    for told in [on_rays, told(&noisy, 0.3, 2.5)] {
        assert_every_level_gives(&noisy, told, &twin::cloud::denoise(noisy.positions(), told));
    }
}

#[test]
fn the_twin_equals_the_training_code() {
    let (mut columns, mut faces) = ([const { Vec::new() }; 3], Vec::new());
    for line in include_str!("case.txt").lines().filter(|line| !line.starts_with('#')) {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        if let [a, b, c] = numbers[..] {
            faces.push([a as u32, b as u32, c as u32]);
        } else {
            for (column, point) in columns.iter_mut().zip(numbers.chunks(3)) {
                column.push(Point::from_row_slice(point));
            }
        }
    }
    let [input, as_mesh, as_cloud] = columns;
    let told = Told { deviation: 0.25, width: 3.0, viewpoint: None };
    assert_close(&twin::mesh::denoise(&input, &faces, told), &as_mesh, 1e-3, "mesh");
    assert_close(&twin::cloud::denoise(&input, told), &as_cloud, 1e-3, "cloud");
}
