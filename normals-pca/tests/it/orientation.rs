//! Normals point outwards.

use crate::{estimate, share_right};
use geom_core::{Point, Surface};
use geom_shapes::{
    Noise, add_noise, awkward, blob, bracket, cube, cylinder, joined, octahedron, plane, sample,
    sphere, strategies, torus, transformed,
};
use proptest::prelude::*;
use std::f64::consts::PI;

fn bent(mesh: &Surface, map: impl Fn(&Point) -> Point) -> Surface {
    Surface::mesh(mesh.positions().iter().map(map).collect(), mesh.triangles().to_vec()).unwrap()
}

#[track_caller]
fn assert_outward(cloud: &Surface, least: f64) {
    let share = share_right(&estimate(cloud), cloud);
    assert!(share >= least, "{share}");
}

proptest! {
    #![proptest_config(strategies::config(24))]

    #[test]
    fn on_closed_shapes(
        shape in 0..7_usize,
        sigma in 0.0..0.6,
        seed: u64,
        map in strategies::similarity(),
    ) {
        let meshes = [cube(1), sphere(3), torus(24), cylinder(16), octahedron(0), bracket(8), blob(3, seed)];
        let cloud = add_noise(&sample(&meshes[shape], 8000, seed), Noise::Isotropic(sigma), seed);
        // A point on an edge may take the other side's normal, at right angles to its own.
        assert_outward(&transformed(&cloud, &map), 0.985);
    }

    #[test]
    fn normals_follow_a_similarity(seed: u64, map in strategies::similarity()) {
        let cloud = add_noise(&sample(&blob(3, seed), 2000, seed), Noise::Isotropic(0.2), seed);
        for (a, b) in estimate(&cloud).iter().zip(estimate(&transformed(&cloud, &map))) {
            prop_assert!((map.isometry.rotation * a - b).norm() < 1e-4);
        }
    }
}

#[test]
fn under_noise_of_two_spacings() {
    for mesh in [cube(1), torus(24)] {
        assert_outward(&add_noise(&sample(&mesh, 20_000, 1), Noise::Isotropic(2.0), 2), 0.98);
    }
}

#[test]
fn on_both_sides_of_a_thin_plate() {
    // The spacing is 0.014.
    for (thickness, sigma) in [(0.014, 0.0), (0.02, 0.0), (0.03, 0.1), (0.045, 0.3)] {
        let plate = bent(&cube(1), |p| Point::new(p.x, p.y, p.z * thickness));
        assert_outward(&add_noise(&sample(&plate, 10_000, 1), Noise::Isotropic(sigma), 2), 0.98);
    }
}

#[test]
fn on_both_sides_of_a_blade() {
    let wedge = bent(&cube(1), |p| Point::new(p.x, p.y, p.z * 0.3 * (p.x + 0.5)));
    for sigma in [0.0, 0.2] {
        assert_outward(&add_noise(&sample(&wedge, 10_000, 1), Noise::Isotropic(sigma), 2), 0.96);
    }
}

/// A cylinder with a bore. The points near the rims lie on them, as some filters leave them.
fn bored_cylinder(bore: f64, seed: u64) -> Surface {
    const SPACING: f64 = 0.03;
    let solid = cylinder(32);
    let points = |area: f64, seed| {
        sample(&solid, (area / (SPACING * SPACING)) as usize, seed).positions().to_vec()
    };
    let at = |radius: f64, point: Point, z: f64| (point.xy().normalize() * radius).push(z);
    let outside = points(1.5 * PI, seed).into_iter().filter(|point| point.xy().norm() > bore);
    let wall = points(3.0 * PI * bore, !seed).into_iter().filter(|point| point.z.abs() < 0.499);
    let onto_rim = |point: Point| {
        let gap = (point.xy().norm() - bore).max(0.5 - point.z.abs());
        if gap < 0.7 * SPACING { at(bore, point, 0.5 * point.z.signum()) } else { point }
    };
    let all = outside.chain(wall.map(|point| at(bore, point, point.z)));
    Surface::cloud(all.map(onto_rim).collect()).unwrap()
}

#[test]
fn into_a_bore_whose_rims_are_lined_with_points() {
    for (bore, seed) in
        [0.09, 0.15].into_iter().flat_map(|bore| (0..6).map(move |seed| (bore, seed)))
    {
        let cloud = bored_cylinder(bore, seed);
        for (point, normal) in cloud.positions().iter().zip(estimate(&cloud)) {
            let on_wall = point.xy().norm() < 0.4 && point.z.abs() < 0.4;
            assert!(!on_wall || point.xy().dot(&normal.xy()) < 0.0, "{bore}, {seed}");
        }
    }
}

#[test]
fn on_pieces_near_and_far() {
    let shifted = |mesh: &Surface, x: f64| bent(mesh, |p| p + Point::x() * x);
    let close = joined(&cube(1), &shifted(&cube(1), 1.04));
    let scene = joined(&close, &joined(&shifted(&torus(24), 3.0), &shifted(&sphere(3), -40.0)));
    assert_outward(&sample(&scene, 30_000, 1), 0.99);
    assert_outward(&awkward::with_strays(&sample(&scene, 30_000, 2), 20, 3), 0.99);
}

#[test]
fn on_pieces_in_a_fog_of_strays() {
    let two = joined(&sphere(3), &bent(&torus(24), |p| p + Point::x() * 1.5));
    for seed in 0..4 {
        let cloud = sample(&two, 8000, seed);
        let fog = add_noise(&sample(&two, 500, !seed), Noise::Isotropic(3.0), seed);
        assert!(share_right(&estimate(&joined(&cloud, &fog)), &cloud) > 0.995);
    }
}

#[test]
fn open_ground_faces_up() {
    let hills = bent(&plane(40), |p| p + Point::z() * 0.03 * (9.0 * p.x).sin() * (7.0 * p.y).cos());
    for mesh in [plane(1), hills] {
        assert_outward(&add_noise(&sample(&mesh, 3000, 1), Noise::Isotropic(0.2), 2), 1.0);
    }
}

#[test]
fn depths_rounded_to_steps_are_no_walls() {
    for (slope, step) in [(0.05, 1.0), (0.3, 1.0), (0.1, 2.0)] {
        let point = |i: u32| {
            let (x, y) = (f64::from(i % 80), f64::from(i / 80));
            Point::new(x, y, (slope * (x + 0.3 * y) / step).round() * step)
        };
        let terraces = Surface::cloud((0..6400).map(point).collect()).unwrap();
        // A plane at a high step may stand nearly upright, and then has no right side.
        let down = estimate(&terraces).iter().filter(|normal| normal.z <= 0.0).count();
        assert!(down <= 3, "{slope}, {step}: {down}");
    }
}

#[test]
fn scan_lines_far_apart_give_the_surface_normal() {
    let point = |i: u32| Point::new(f64::from(i % 400), f64::from(i / 400) * 12.0, 0.0);
    let lines = Surface::cloud((0..8000).map(point).collect()).unwrap();
    let up = estimate(&lines).iter().filter(|normal| normal.z > 0.99).count();
    assert_eq!(up, 8000);
}
