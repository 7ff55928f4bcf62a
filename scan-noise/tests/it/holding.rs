//! Which moves are kept.

use crate::{SPACING, mapped, scan, squares};
use geom_core::{Attribute, Context, Domain, FnStage, Point, Stage, Surface};
use geom_shapes::{
    Noise, add_noise, plane,
    sensors::{Material, airborne, sweep},
    strategies, transformed,
};
use proptest::prelude::*;
use scan_noise::{WithinNoise, WithinNoiseParams};

/// The moves that are kept of a stage that shifts each point by a function of its place.
fn held(
    surface: &Surface,
    params: WithinNoiseParams,
    shift: impl Fn(&Point) -> Point + Send + Sync,
) -> Vec<Point> {
    let stage = FnStage::new(|surface: &mut Surface, _: &Context| {
        surface
            .set_positions(surface.positions().iter().map(|point| point + shift(point)).collect())
    });
    let mut result = surface.clone();
    WithinNoise::new(stage, params).unwrap().apply(&mut result, &Context::default()).unwrap();
    result.positions().iter().zip(surface.positions()).map(|(new, old)| new - old).collect()
}

fn flatten(point: &Point) -> Point {
    Point::z() * -point.z
}

/// The sum of a function of each given point and the height to which it was moved.
fn sum_over(given: &Surface, moves: &[Point], of: &dyn Fn(&Point, f64) -> f64) -> f64 {
    given.positions().iter().zip(moves).map(|(point, moved)| of(point, point.z + moved.z)).sum()
}

/// A ridge a few samples wide.
fn ridge(point: &Point) -> f64 {
    (-(point.x / (2.0 * SPACING)).powi(2)).exp()
}

/// Of a ridge so many deviations high on a noisy square that is then laid flat: the fraction of the
/// ridge that is kept, and that of the noise beside it.
fn kept_of_ridge(square: &Surface, height: f64, strength: f64) -> [f64; 2] {
    let noisy = add_noise(square, Noise::AlongNormals(0.02), 1);
    let height = height * scan(&noisy).noise().unwrap();
    let given = mapped(&noisy, |point| point + Point::z() * height * ridge(point));
    let moves = held(&given, WithinNoiseParams::default().with_strength(strength), flatten);
    let sum = |of: &dyn Fn(&Point, f64) -> f64| sum_over(&given, &moves, of);
    let beside = |point: &Point| f64::from(point.x.abs() > 0.2);
    [
        sum(&|point, z| z * ridge(point)) / sum(&|point, _| height * ridge(point).powi(2)),
        (sum(&|point, z| beside(point) * z * z)
            / sum(&|point, _| beside(point) * point.z * point.z))
        .sqrt(),
    ]
}

proptest! {
    #![proptest_config(strategies::config(6))]

    #[test]
    fn no_move_goes_far_beyond_the_noise(size in 0.001..2.0, strength in 0.1..4.0, seed in 0..100_u64) {
        let cloud = airborne(20_000, 0.03, seed).seen;
        let shift = |point: &Point| point.map(|x| (x * 99.0).sin().powi(9)) * size;
        let field = scan(&cloud).field(&cloud).unwrap();
        for (moved, noise) in held(&cloud, WithinNoiseParams::default(), shift).iter().zip(field.samples()) {
            prop_assert!(moved.norm() <= 4.0001 * noise.deviation);
        }
        let given = WithinNoiseParams::default().with_noise(geom_core::Length::Units(0.01)).with_strength(strength);
        prop_assert!(held(&cloud, given, shift).iter().all(|moved| moved.norm() <= 0.030_001));
    }

    #[test]
    fn the_result_on_a_mesh_follows_a_similarity(map in strategies::similarity()) {
        let noisy = add_noise(&plane(40), Noise::Isotropic(0.03), 1);
        let given = mapped(&noisy, |point| point + Point::z() * 0.005 * (point.x * 20.0).sin().powi(8));
        let turned = |vector: Point| map.transform_vector(&vector);
        let shift = |point: &Point| turned(flatten(&map.inverse_transform_point(&(*point).into()).coords));
        let moves = held(&transformed(&given, &map), WithinNoiseParams::default(), shift);
        for (found, expected) in moves.iter().zip(held(&given, WithinNoiseParams::default(), flatten)) {
            prop_assert!((found - turned(expected)).norm() < 1e-6 * map.scaling());
        }
    }
}

#[test]
fn clumps_of_random_points_are_not_taken_for_bumps() {
    let [_, square] = squares();
    let given = add_noise(&square, Noise::Isotropic(0.6), 1);
    let moves = held(&given, WithinNoiseParams::default(), flatten);
    let energy = |of: &dyn Fn(&Point, f64) -> f64| sum_over(&given, &moves, of);
    let left = (energy(&|_, z| z * z) / energy(&|point, _| point.z * point.z)).sqrt();
    assert!(left < 0.05, "{left}");
}

#[test]
fn relief_above_the_noise_stays_and_the_noise_beside_it_goes() {
    for square in squares() {
        for (height, least) in [(3.0, 0.7), (6.0, 0.9), (30.0, 0.97)] {
            let [ridge, noise] = kept_of_ridge(&square, height, 1.0);
            assert!(ridge > least && noise < 0.2, "{height}: {ridge}, {noise}");
        }
    }
}

#[test]
fn half_the_strength_keeps_more_detail_and_not_half_of_the_noise() {
    for square in squares() {
        let ([usual, _], [ridge, noise]) =
            (kept_of_ridge(&square, 1.5, 1.0), kept_of_ridge(&square, 1.5, 0.5));
        assert!(ridge > usual + 0.05 && noise < 0.35, "{usual}, {ridge}, {noise}");
    }
}

#[test]
fn a_clouds_points_do_not_slide() {
    let noisy = add_noise(&squares()[1], Noise::AlongNormals(0.1), 1);
    let moves =
        held(&noisy, WithinNoiseParams::default(), |point| flatten(point) + Point::x() * point.z);
    assert!(
        moves.iter().all(|moved| moved.xy().norm() < 1e-9)
            && moves.iter().any(|moved| moved.z > 0.0)
    );
}

#[test]
fn lone_impulses_go_from_a_mesh_with_no_other_noise() {
    let mut points = mapped(&plane(40), |point| point + Point::z() * 0.1 * point.norm_squared())
        .positions()
        .to_vec();
    points.iter_mut().step_by(97).for_each(|point| point.z += 0.01);
    let given = Surface::mesh(points, plane(40).triangles().to_vec()).unwrap();
    let off = |point: &Point| point.z - 0.1 * point.xy().norm_squared();
    let moves = held(&given, WithinNoiseParams::default(), |point| Point::z() * -off(point));
    assert!(
        given
            .positions()
            .iter()
            .zip(moves)
            .all(|(point, moved)| off(&(point + moved)).abs() < 1e-4)
    );
}

#[test]
fn a_flattening_is_kept_on_the_road_alone_and_along_the_rays() {
    let simulated = sweep(48, 900, 0.02, 1);
    let moves =
        held(&simulated.seen, WithinNoiseParams::default(), |point| Point::z() * (-1.8 - point.z));
    let share_moved = |material| {
        let own = || moves.iter().zip(&simulated.materials).filter(|row| *row.1 == material);
        own().filter(|row| row.0.norm() > 0.0).count() as f64 / own().count() as f64
    };
    assert!(share_moved(Material::Ground) > 0.85 && share_moved(Material::Foliage) == 0.0);
    let rays = simulated.seen.positions().iter().map(Point::normalize);
    assert!(moves.iter().zip(rays).all(|(moved, ray)| moved.cross(&ray).norm() < 1e-12));
}

#[test]
fn early_returns_stay() {
    let mut cloud = airborne(20_000, 0.03, 1).seen;
    let counts: Vec<u8> =
        (0..cloud.positions().len()).map(|point| 1 + u8::from(point % 5 == 0)).collect();
    for (name, values) in
        [("ReturnNumber", vec![1; counts.len()]), ("scalar_Number_Of_Returns", counts)]
    {
        cloud.set_attribute(Attribute::new(name, Domain::Vertex, 1, values).unwrap()).unwrap();
    }
    let moves = held(&cloud, WithinNoiseParams::default(), flatten);
    assert!(moves.iter().step_by(5).all(|moved| moved.norm() == 0.0));
    assert!(moves.iter().filter(|moved| moved.norm() > 0.0).count() > moves.len() / 3);
}

#[test]
fn hair_lines_three_deviations_high_are_given_back_at_any_angle() {
    for (square, angle) in
        squares().into_iter().flat_map(|own| [0.0_f64, 0.4, 1.0].map(|angle| (own.clone(), angle)))
    {
        let noisy = add_noise(&square, Noise::AlongNormals(0.02), 1);
        let (deviation, (sine, cosine)) = (scan(&noisy).noise().unwrap(), angle.sin_cos());
        let lines = |point: &Point| {
            let turns = (point.x * cosine + point.y * sine) / (4.2 * SPACING);
            f64::from(point.xy().norm() < 0.2)
                * 1.5
                * deviation
                * (std::f64::consts::TAU * turns).sin()
        };
        let given = mapped(&noisy, |point| point + Point::z() * lines(point));
        let moves = held(
            &given,
            WithinNoiseParams::default().with_noise(geom_core::Length::Units(deviation)),
            flatten,
        );
        let sum = |of: &dyn Fn(&Point, f64) -> f64| sum_over(&given, &moves, of);
        let kept = sum(&|point, z| z * lines(point)) / sum(&|point, _| lines(point).powi(2));
        assert!(kept > 0.4, "{kept} of a {} at {angle}", square.kind());
    }
}
