//! Measures against known answers.
#![allow(clippy::unwrap_used)]

use approx::assert_relative_eq;
use geom_core::{Error, Normal, Point, Surface};
use geom_metrics::{compare, distances, mean_angle};
use geom_shapes::*;
use nalgebra::Similarity3;
use proptest::prelude::*;

fn placed(surface: &Surface, shift: Point, turn: Point, scale: f64) -> Surface {
    transformed(surface, &Similarity3::new(shift, turn, scale))
}

#[test]
fn a_shrunk_cube_has_known_errors() {
    for cells in [4, 5] {
        let shrunk = placed(&cube(cells), Point::zeros(), Point::zeros(), 0.9);
        let errors = compare(&shrunk, &cube(4)).unwrap();
        assert_relative_eq!(errors.to_truth.rms, 0.05, epsilon = 1e-12);
        assert_relative_eq!(errors.from_truth.max, 0.05 * 3f64.sqrt(), epsilon = 1e-12);
        assert_relative_eq!(errors.signed_offset.unwrap(), -0.05, epsilon = 1e-12);
        assert_relative_eq!(errors.area_change.unwrap(), -0.19, epsilon = 1e-12);
        assert_relative_eq!(errors.volume_change.unwrap(), -0.271, epsilon = 1e-12);
        assert!(errors.normal_error.unwrap().max < 1e-9);
        assert_eq!(errors.displacement.is_some(), cells == 4);
    }
}

#[test]
fn a_turned_plane_has_the_angle_of_the_turn() {
    for (degrees, flipped) in [(10f64, 0), (170.0, 18)] {
        let turned = placed(&plane(3), Point::zeros(), Point::x() * degrees.to_radians(), 1.0);
        let errors = compare(&turned, &plane(3)).unwrap();
        assert_relative_eq!(errors.normal_error.unwrap().mean, degrees, epsilon = 1e-9);
        assert_eq!((errors.flipped_faces, errors.volume_change), (Some(flipped), None));
    }
    assert_eq!(mean_angle(&[Normal::x(), Normal::zeros()], &[Normal::x(); 2]), 45.0);
}

#[test]
fn a_lifted_cloud_is_its_lift_from_any_truth() {
    let lifted = placed(&sample(&plane(1), 300, 1), Point::z() * 0.01, Point::zeros(), 1.0);
    assert_relative_eq!(compare(&lifted, &plane(2)).unwrap().to_truth.max, 0.01, epsilon = 1e-12);
    let other = sample(&plane(1), 300, 2);
    for truth in [&other, &without_normals(&other)] {
        let errors = compare(&lifted, truth).unwrap();
        assert_relative_eq!(errors.to_tangent_planes.unwrap().rms, 0.01, epsilon = 1e-9);
        assert_eq!(errors.signed_offset.is_some(), truth.vertex_normals().is_some());
        assert!(errors.displacement.is_none() && errors.to_truth.mean > 0.02);
    }
    let same = compare(&lifted, &sample(&plane(1), 300, 1)).unwrap();
    assert_relative_eq!(same.displacement.unwrap().mean, 0.01, epsilon = 1e-12);
}

#[test]
fn awkward_shapes_equal_themselves_or_are_refused() {
    for (name, shape) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        match compare(&shape, &shape) {
            Ok(errors) => {
                assert!(errors.to_truth.max <= 1e-9 * errors.diagonal, "{name}");
                assert!(!format!("{errors:?}").contains("NaN"), "{name}");
            }
            Err(error) => {
                assert!(matches!((name, error), ("empty" | "no area", Error::Data(_))), "{name}");
            }
        }
    }
}

proptest! {
    #![proptest_config(strategies::config(12))]

    #[test]
    fn errors_follow_a_similarity(mesh in strategies::noisy_mesh(), motion in strategies::similarity()) {
        let truth = sphere(2);
        let before = compare(&mesh, &truth).unwrap();
        let after = compare(&transformed(&mesh, &motion), &transformed(&truth, &motion)).unwrap();
        let scaled = before.to_truth.rms * motion.scaling();
        assert_relative_eq!(after.to_truth.rms, scaled, max_relative = 1e-6);
        assert_relative_eq!(after.volume_change.unwrap(), before.volume_change.unwrap(), epsilon = 1e-6);
    }

    #[test]
    fn distances_to_a_cloud_equal_brute_force(cloud in strategies::noisy_cloud()) {
        let queries = sphere(1);
        for (query, found) in queries.positions().iter().zip(distances(queries.positions(), &cloud).unwrap()) {
            let least = cloud.positions().iter().map(|point| (query - point).norm()).fold(f64::MAX, f64::min);
            prop_assert_eq!(found, least);
        }
    }
}

#[test]
fn a_deviation_is_positive_outside_a_mesh_and_a_cloud() {
    let (ball, points) = (sphere(4), sphere(2));
    let radius = ball.positions()[0].norm();
    for truth in [ball.clone(), sample(&ball, 20_000, 1)] {
        for factor in [0.9, 1.1] {
            let scaled: Vec<Point> =
                points.positions().iter().map(|point| point * factor).collect();
            for own in geom_metrics::deviations(&scaled, &truth).unwrap() {
                assert_relative_eq!(own, (factor - 1.0) * radius, max_relative = 0.03);
            }
        }
    }
}

#[test]
fn a_deviation_has_its_sign_beyond_sharp_edges_and_corners() {
    let solid = octahedron(0);
    let reach = solid.bounds().max.x;
    let points = sample(&cube(1), 2000, 1);
    let points: Vec<Point> = points
        .positions()
        .iter()
        .map(|own| own.normalize() * 0.8 * reach)
        .chain(points.positions().iter().map(|own| own.normalize() * 3.0 * reach))
        .collect();
    for (point, own) in points.iter().zip(geom_metrics::deviations(&points, &solid).unwrap()) {
        assert_eq!(own > 0.0, point.lp_norm(1) > reach, "{point}");
    }
}

#[test]
fn the_figures_of_deviations_keep_their_signs_or_take_their_sizes() {
    let values: Vec<f64> = (-700..=300).map(f64::from).collect();
    let own = geom_metrics::Deviation::of(&values, Some(100.0));
    assert_eq!([own.mean, own.min, own.max, own.p50], [-200.0, -700.0, 300.0, 250.0]);
    assert_eq!([own.p95, own.p99, own.within.unwrap()], [650.0, 690.0, 201.0 / 1001.0]);
}

#[test]
fn moves_are_measured_point_by_point_and_add_up() {
    use geom_metrics::{Moves, is_congruent, moves};
    let before = geom_shapes::cube(3);
    let moved = |shift: &dyn Fn(usize) -> f64| {
        let mut after = before.clone();
        let places = before.positions().iter().enumerate();
        after
            .set_positions(
                places.map(|(at, place)| place + geom_core::Point::x() * shift(at)).collect(),
            )
            .unwrap();
        after
    };
    let dented = moved(&|at| if at == 1 { 0.25 } else { 0.0 });
    let lengths = moves(&before, &dented).unwrap();
    let (whole, (first, second)) = (Moves::of(&lengths), lengths.split_at(5));
    assert_eq!(whole.count, 1);
    assert!(
        (whole.max - 0.25).abs() < 1e-12
            && (whole.rms - 0.25 / (lengths.len() as f64).sqrt()).abs() < 1e-12
    );
    let joined =
        Moves::of(first).with(Moves::of(second), second.len() as f64 / lengths.len() as f64);
    assert!((joined.mean - whole.mean).abs() < 1e-12 && (joined.rms - whole.rms).abs() < 1e-12);
    assert!(is_congruent(&before, &moved(&|_| 3.0)) && !is_congruent(&before, &dented));
    assert_eq!(moves(&before, &geom_shapes::cube(4)), None);
}
