//! The vector kernel equals its twin, and the twin equals the training code.

use crate::twin;
use filter_learned::{LearnedFilter, LearnedParams};
use geom_core::{Context, Point, Surface};
use geom_neighbors::simd::{levels, with_level};
use geom_shapes::{Noise, add_noise, blob, sample, sphere, torus};

fn assert_close(found: &[Point], expected: &[Point], tolerance: f64, label: &str) {
    assert_eq!(found.len(), expected.len());
    let worst = found.iter().zip(expected).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
    assert!(worst < tolerance, "{label}: off by {worst}");
}

/// The tolerance is about a thousandth of an edge or of a point spacing.
fn assert_every_level_gives(noisy: &Surface, params: LearnedParams, expected: &[Point]) {
    let filter = LearnedFilter::new(params).unwrap();
    for (name, level) in levels() {
        let mut result = noisy.clone();
        with_level(level, || filter.denoise(&mut result, &Context::default())).unwrap();
        assert_close(result.positions(), expected, 1e-4, name);
    }
}

#[test]
fn the_mesh_kernel_equals_its_twin() {
    let noisy = add_noise(&torus(10), Noise::Isotropic(0.15), 1);
    let expected = twin::mesh::denoise(noisy.positions(), noisy.triangles(), None);
    assert_every_level_gives(&noisy, LearnedParams::default(), &expected);
}

#[test]
fn the_kernel_on_rays_equals_its_twin() {
    // From the middle of a ball, every ray meets the surface squarely.
    let (noisy, camera) = (add_noise(&sphere(2), Noise::AlongNormals(0.15), 1), Point::zeros());
    let expected = twin::mesh::denoise(noisy.positions(), noisy.triangles(), Some(camera));
    assert_every_level_gives(
        &noisy,
        LearnedParams::default().with_camera(camera.into()),
        &expected,
    );
}

#[test]
fn the_cloud_kernel_equals_its_twin() {
    // No cube: at right angles, rounding decides which way a neighbour's normal is turned.
    let noisy = add_noise(&sample(&blob(3, 1), 403, 1), Noise::Isotropic(0.3), 1);
    let [free, held] = twin::cloud::denoise(noisy.positions());
    assert_every_level_gives(&noisy, LearnedParams::default().with_free_slides(true), &free);
    assert_every_level_gives(&noisy, LearnedParams::default(), &held);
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
    assert_close(&twin::mesh::denoise(&input, &faces, None), &as_mesh, 1e-3, "mesh");
    assert_close(&twin::cloud::denoise(&input)[0], &as_cloud, 1e-3, "cloud");
}
