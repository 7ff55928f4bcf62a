//! The viewpoint and the noise of a whole scan.

use crate::{SPACING, mapped, scan, squares};
use geom_core::{Context, Message, Point, Sensor, Surface};
use geom_shapes::{
    Noise, add_noise, blob, cube, joined, plane, sample,
    sensors::{airborne, sweep},
    sphere, strategies, transformed,
};
use proptest::prelude::*;
use scan_noise::{Scan, is_height_field};

fn rms_height(surface: &Surface) -> f64 {
    let points = surface.positions();
    (points.iter().map(|point| point.z * point.z).sum::<f64>() / points.len() as f64).sqrt()
}

proptest! {
    #![proptest_config(strategies::config(6))]

    #[test]
    fn a_sweeps_place_and_noise_are_found_in_any_frame(map in strategies::similarity(), noise in 0.005..0.03) {
        let found = scan(&transformed(&sweep(48, 900, noise, 1).seen, &map));
        let miss = (found.viewpoint().unwrap() - map.isometry.translation.vector).norm();
        prop_assert!(miss < 0.1 * map.scaling(), "{miss}");
        prop_assert!((found.noise().unwrap() / (noise * map.scaling()) - 1.0).abs() < 0.15);
    }

    #[test]
    fn white_noise_is_found_in_any_frame(map in strategies::similarity(), power in -2.5..-0.4, seed in 0..100_u64) {
        for square in squares() {
            let noisy = add_noise(&square, Noise::AlongNormals(10_f64.powf(power)), seed);
            let level = scan(&transformed(&noisy, &map)).level();
            let ratio = level.deviation / (rms_height(&noisy) * map.scaling());
            prop_assert!((ratio - 1.0).abs() < 0.15 && level.width < 0.5, "{ratio}, {level:?}");
        }
    }
}

#[test]
fn a_thick_layer_is_measured_and_two_are_not_taken_for_one() {
    let (flat, spacing) = (sample(&plane(1), 60_000, 1), 60_000_f64.sqrt().recip());
    let noisy = |sigma| add_noise(&flat, Noise::AlongNormals(sigma), 1);
    for sigma in [1.0, 2.0, 4.0, 9.0] {
        let level = scan(&noisy(sigma)).level();
        assert!((level.deviation / (sigma * spacing) - 1.0).abs() < 0.15, "{sigma}: {level:?}");
        assert!(
            (level.spacing / spacing - 1.0).abs() < 0.15 && level.evenness > 0.9,
            "{sigma}: {level:?}"
        );
    }
    let far_side = mapped(&noisy(2.5), |point| point + Point::z() * 12.0 * spacing);
    assert_eq!(scan(&joined(&noisy(2.5), &far_side)).level().evenness, 0.0);
}

#[test]
fn waves_are_noise_and_knurling_is_not() {
    let waves = add_noise(&plane(125), Noise::Waves(0.2), 1);
    let level = scan(&waves).level();
    assert!(level.deviation > 0.7 * rms_height(&waves) && level.width > 1.0, "{level:?}");

    let knurled = |point: &Point| {
        let phases = point.xy() * (0.6 / SPACING);
        point + Point::z() * 0.6 * SPACING * phases.x.sin() * phases.y.sin()
    };
    for square in squares() {
        let noisy = add_noise(&square, Noise::AlongNormals(0.03), 1);
        let level = scan(&mapped(&noisy, knurled)).level();
        assert!(level.deviation < 1.5 * rms_height(&noisy), "{level:?}");
    }
}

#[test]
fn exact_shapes_and_volumes_have_no_noise() {
    let line = Surface::cloud((0..500).map(|step| Point::x() * f64::from(step)).collect()).unwrap();
    let scatter =
        |i: usize| Point::from_fn(|axis, _| (((3 * i + axis) as f64).sin() * 1e4).fract());
    let shrub =
        Surface::cloud((1..40_000).map(scatter).filter(|point| point.norm() < 1.0).collect());
    let heap = Surface::cloud(vec![Point::x(); 500]).unwrap();
    let empty = Surface::cloud(Vec::new()).unwrap();
    let exact = [sphere(4), blob(5, 1), cube(20), sample(&cube(1), 9000, 1)];
    for (index, surface) in exact.into_iter().chain([line, shrub.unwrap(), heap, empty]).enumerate()
    {
        assert_eq!(scan(&surface).noise(), None, "{index}");
    }
}

#[test]
fn a_survey_is_a_height_field_and_a_slab_is_none() {
    let slab =
        mapped(&sample(&cube(1), 20_000, 1), |point| Point::new(point.x, point.y, 0.05 * point.z));
    assert!(is_height_field(&airborne(40_000, 0.03, 1).seen).unwrap());
    assert!(
        !is_height_field(&slab).unwrap() && !is_height_field(&sample(&sphere(3), 5000, 1)).unwrap()
    );
}

#[test]
fn a_viewpoint_that_the_data_contradict_is_not_used() {
    let (mut cloud, (sender, messages)) =
        (sweep(48, 900, 0.02, 1).seen, std::sync::mpsc::channel());
    cloud.set_sensor(Sensor::at(Point::new(30.0, 5.0, 9.0))).unwrap();
    let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
    assert_eq!(Scan::of(&cloud, &cx).unwrap().viewpoint(), Some(Point::zeros()));
    assert!(matches!(messages.try_recv(), Ok(Message::Warning(_))));
}

#[test]
fn far_strays_are_found_among_the_suspects() {
    let mut points = sample(&cube(1), 5000, 1).positions().to_vec();
    points.extend([Point::repeat(4.0), Point::repeat(-5.0)]);
    let cloud = Surface::cloud(points).unwrap();
    let mut all = scan_noise::far_strays(&cloud, |_| true).unwrap();
    all.sort_unstable();
    assert_eq!(all, [5000, 5001]);
    assert_eq!(scan_noise::far_strays(&cloud, |point| point % 2 == 1).unwrap(), [5001]);
}

#[test]
fn the_viewpoint_alone_is_that_of_the_whole_scan() {
    let ball = add_noise(&sample(&sphere(4), 300_000, 1), Noise::Isotropic(0.3), 1);
    for cloud in [sweep(64, 1800, 0.02, 1).seen, ball] {
        let alone = Scan::viewpoint_of(&cloud, &Context::default()).unwrap();
        assert_eq!(alone, scan(&cloud).viewpoint());
    }
}

#[test]
fn impulses_on_a_tenth_of_a_curved_mesh_are_noise() {
    let ball = sphere(4);
    let all = add_noise(&ball, Noise::AlongNormals(0.4), 1);
    let is_struck = |point: &Point| geom_core::hash::position_hash(point).is_multiple_of(10);
    let pairs = ball.positions().iter().zip(all.positions());
    let places: Vec<Point> =
        pairs.map(|(&own, &off)| if is_struck(&own) { off } else { own }).collect();
    let squares = places.iter().zip(ball.positions()).map(|(a, b)| (a - b).norm_squared());
    let (rms, mut struck) = ((squares.sum::<f64>() / places.len() as f64).sqrt(), ball.clone());
    struck.set_positions(places).unwrap();
    let found = scan(&struck).noise().unwrap_or_default() / rms;
    assert!((0.5..2.0).contains(&found), "{found}");
}
