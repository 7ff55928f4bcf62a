//! Shapes are what their documentation says.
#![allow(clippy::unwrap_used)]

use approx::assert_relative_eq;
use geom_core::{Point, Samples, Surface};
use geom_shapes::*;
use proptest::prelude::*;
use std::f64::consts::PI;

fn volume(mesh: &Surface) -> f64 {
    let corners = |face: &[u32; 3]| face.map(|vertex| mesh.positions()[vertex as usize]);
    mesh.triangles().iter().map(corners).map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

fn moves(from: &Surface, to: &Surface) -> Vec<Point> {
    from.positions().iter().zip(to.positions()).map(|(a, b)| b - a).collect()
}

#[test]
fn solids_are_closed_and_have_their_volume() {
    let foot = 3.0 * (22.0 * 8.0 + PI * (16.0 - 2.0 * 4.0));
    let wall = 4.0 * (14.0 * 7.0 + PI * 49.0 / 2.0) + PI * (2.0 * 25.0 - 6.0 * 9.0);
    for (mesh, expected, holes) in [
        (cube(3), 1.0, 0),
        (sphere(4), PI / 6.0, 0),
        (cylinder(12), PI / 4.0, 0),
        (octahedron(2), 1.0 / 6.0, 0),
        (torus(40), 2.0 * PI * PI * 0.35 * 0.15 * 0.15, 1),
        (bracket(60), (foot + wall) / 27_000.0, 3),
    ] {
        let samples = Samples::new(&mesh).unwrap();
        assert_eq!(samples.len(), mesh.triangles().len());
        assert!(!samples.topology().unwrap().boundary().contains(&true));
        assert_eq!(samples.vertices().len() as i64 - samples.len() as i64 / 2, 2 - 2 * holes);
        assert_relative_eq!(volume(&mesh), expected, max_relative = 0.01);
    }
}

#[test]
fn the_bracket_has_no_fold() {
    let samples = Samples::new(&bracket(90)).unwrap();
    for (face, normal) in samples.normals().iter().enumerate() {
        for other in samples.topology().unwrap().across(face).into_iter().flatten() {
            assert!(normal.dot(&samples.normals()[other as usize]) > -1e-9);
        }
    }
}

#[test]
fn noise_has_its_stated_size() {
    let edge = (2.0 + 2f64.sqrt()) / 3.0 / 60.0;
    for (clean, unit) in [(plane(60), edge), (sample(&plane(1), 4900, 1), 1.0 / 70.0)] {
        for (noise, expected) in [
            (Noise::AlongNormals(0.3), 0.3),
            (Noise::Isotropic(0.3), 0.3),
            (Noise::Impulsive(0.3), 0.3 * 0.2f64.sqrt()),
            (Noise::Waves(0.3), 0.3),
            (Noise::DepthCamera(0.3), 0.3),
        ] {
            let moves = moves(&clean, &add_noise(&clean, noise, 2));
            let variance =
                moves.iter().map(|step| step.z * step.z).sum::<f64>() / moves.len() as f64;
            assert_relative_eq!(variance.sqrt() / unit, expected, max_relative = 0.12);
        }
    }
}

#[test]
fn relief_covers_a_fifth_and_has_exact_normals() {
    for base in [Base::Plane, Base::Cube, Base::Sphere] {
        for relief in [Relief::Bumps, Relief::Dents, Relief::Ridges] {
            let shape = bumpy(base, relief, 3000, 1);
            let lifted =
                moves(&shape.base, &shape.surface).iter().filter(|m| m.norm() > 0.0).count();
            assert!((400..800).contains(&lifted), "{base:?} {relief:?}: {lifted}");
        }
    }
    let cloud = bumpy(Base::Sphere, Relief::Bumps, 20_000, 1).surface;
    let (points, normals) = (cloud.positions(), cloud.vertex_normals().unwrap());
    for i in 0..300 {
        for j in (300..points.len()).filter(|&j| (points[j] - points[i]).norm() < 0.005) {
            let chord = (points[j] - points[i]).normalize();
            assert!(chord.dot(&(normals[i] + normals[j])).abs() < 0.06);
        }
    }
}

#[test]
fn awkward_shapes_take_every_noise() {
    for (name, shape) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        assert_eq!(shape.positions().is_empty(), name == "empty");
        for noise in [Noise::AlongNormals(0.2), Noise::DepthCamera(0.2), Noise::Waves(f64::NAN)] {
            assert_eq!(add_noise(&shape, noise, 1).positions().len(), shape.positions().len());
        }
    }
}

proptest! {
    #![proptest_config(strategies::config(16))]

    #[test]
    fn a_seed_gives_one_result(mesh in strategies::noisy_mesh(), seed: u64) {
        let make = |seed| add_noise(&sample(&mesh, 50, seed), Noise::Isotropic(0.2), seed);
        prop_assert_eq!(make(seed).positions().to_vec(), make(seed).positions().to_vec());
        prop_assert_ne!(make(seed).positions().to_vec(), make(!seed).positions().to_vec());
    }

    #[test]
    fn normals_follow_a_similarity(similarity in strategies::similarity()) {
        let first = transformed(&sample(&cube(2), 50, 1), &similarity);
        let second = sample(&transformed(&cube(2), &similarity), 50, 1);
        for (a, b) in first.vertex_normals().unwrap().iter().zip(second.vertex_normals().unwrap()) {
            prop_assert!((a - b).norm() < 1e-6);
        }
    }
}
