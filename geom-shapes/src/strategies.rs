//! Strategies and settings for proptest.

use crate::{Noise, add_noise, blob, cube, cylinder, octahedron, sample, sphere, torus};
use geom_core::{Point, Surface};
use nalgebra::Similarity3;
use proptest::{prelude::*, test_runner::RngSeed};

/// Settings that run the same `cases` cases every time, and write no file.
///
/// `PROPTEST_RNG_SEED` and `PROPTEST_CASES` in the environment ask for others.
pub fn config(cases: u32) -> ProptestConfig {
    let (asked, is_set) = (ProptestConfig::default(), |name| std::env::var_os(name).is_some());
    ProptestConfig {
        cases: if is_set("PROPTEST_CASES") { asked.cases } else { cases },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { asked.rng_seed } else { RngSeed::Fixed(0x5eed) },
        failure_persistence: None,
        max_shrink_iters: 32,
        ..asked
    }
}

/// Any rotation, a scale from 1e-3 to 1e3, and a shift of up to 100 times that scale on each axis.
pub fn similarity() -> impl Strategy<Value = Similarity3<f64>> {
    (vector(100.0), vector(3.2), -3.0..3.0f64).prop_map(|(shift, rotation, exponent)| {
        let scale = 10f64.powf(exponent);
        Similarity3::new(shift * scale, rotation, scale)
    })
}

/// A closed mesh of a few hundred faces, with noise of up to 0.3 edges.
pub fn noisy_mesh() -> impl Strategy<Value = Surface> {
    with_noise(small_mesh())
}

/// A cloud of 300 to 800 points on a closed shape, with the clean shape's normals and noise of up
/// to 0.3 spacings.
pub fn noisy_cloud() -> impl Strategy<Value = Surface> {
    let inputs = (small_mesh(), 300..800usize, any::<u64>());
    with_noise(inputs.prop_map(|(mesh, count, seed)| sample(&mesh, count, seed)))
}

fn small_mesh() -> impl Strategy<Value = Surface> {
    (0..6, 4..8usize).prop_map(|(shape, cells)| match shape {
        0 => cube(cells),
        1 => sphere(2),
        2 => torus(cells + 4),
        3 => cylinder(cells),
        4 => octahedron(3),
        _ => blob(2, cells as u64),
    })
}

fn with_noise(clean: impl Strategy<Value = Surface>) -> impl Strategy<Value = Surface> {
    (clean, 0.02..0.3, any::<u64>())
        .prop_map(|(clean, sigma, seed)| add_noise(&clean, Noise::AlongNormals(sigma), seed))
}

fn vector(largest: f64) -> impl Strategy<Value = Point> {
    prop::array::uniform3(-largest..largest).prop_map(Point::from)
}
