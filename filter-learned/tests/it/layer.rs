//! Laws of one layer that hold with any weights.

use filter_learned::network::{
    mesh::Mesh,
    noise::{self, Onset},
    triangles::Input,
    weights::{LAYER_SIZE, Layer},
};
use geom_core::{Fans, Point, Surface};
use geom_neighbors::simd::{Simd, dispatch, level, levels};
use geom_shapes::{Noise, add_noise, sphere, strategies::*, transformed};
use proptest::prelude::*;

/// Small weights with no pattern.
fn weights(seed: u32) -> Vec<f32> {
    (0..LAYER_SIZE).map(|index| 0.1 * (index as f32 * 12.9898 + seed as f32).sin()).collect()
}

/// Each vertex's move after one layer.
fn moves<S: Simd>(simd: S, surface: &Surface, weights: &[f32]) -> Vec<Point> {
    let points: Vec<_> = surface.positions().iter().map(|&point| point.into()).collect();
    let faces = surface.triangles();
    let fans = || Fans::of_corners(points.len(), faces, 0..faces.len() as u32);
    let noise =
        noise::Noise { deviation: 0.01 * surface.area().sqrt() as f32, ..Default::default() };
    let (border, noises) = (&vec![false; points.len()], &vec![noise; points.len()]);
    let (mesh, mut progress) =
        Mesh::new(simd, Input { vertices: &points, faces, border, noises }, fans, None);
    mesh.advance(&Layer::new(weights, 0), (0, Onset::ANY), &mut progress);
    progress.moves[..points.len()].iter().map(|moved| Point::from(moved.map(f64::from))).collect()
}

/// The sum of the gaps, over that of the lengths.
fn relative_gap(found: &[Point], expected: &[Point]) -> f64 {
    let gap: f64 = found.iter().zip(expected).map(|(a, b)| (a - b).norm()).sum();
    gap / expected.iter().map(Point::norm).sum::<f64>()
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn moves_follow_a_similarity(seed in 0..1000u32, change in similarity()) {
        let (surface, weights) = (add_noise(&sphere(2), Noise::Isotropic(0.2), seed.into()), weights(seed));
        let run = |surface: &Surface| dispatch!(level(), simd => moves(simd, surface, &weights));
        let expected: Vec<Point> = run(&surface).iter().map(|moved| change * moved).collect();
        prop_assert!(relative_gap(&run(&transformed(&surface, &change)), &expected) < 1e-3);
    }

    #[test]
    fn every_instruction_level_agrees(seed in 0..1000u32) {
        let (surface, weights) = (add_noise(&sphere(2), Noise::Isotropic(0.2), seed.into()), weights(seed));
        let run = |level| dispatch!(level, simd => moves(simd, &surface, &weights));
        for (name, other) in levels() {
            prop_assert!(relative_gap(&run(other), &run(level())) < 1e-3, "{name}");
        }
    }
}
