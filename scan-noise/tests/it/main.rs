//! What is found in simulated scans, and which moves are kept.
#![allow(clippy::unwrap_used)]

use geom_core::{Attribute, Context, Domain, Message, Point, Result, Sensor, Stage, Surface};
use geom_shapes::{
    Noise, add_noise, awkward, blob, bracket, cube, joined, sample,
    sensors::{Material, airborne, sweep},
    sphere, strategies, transformed,
};
use proptest::prelude::*;
use scan_noise::{Scan, ScanKind};

fn scan(cloud: &Surface) -> Scan {
    Scan::of(cloud, &Context::default()).unwrap()
}

fn mapped(cloud: &Surface, map: impl Fn(&Point) -> Point) -> Surface {
    Surface::cloud(cloud.positions().iter().map(map).collect()).unwrap()
}

/// A stage that moves each point by a function of its place.
struct Shift<F>(F);

impl<F: Fn(&Point) -> Point + Send + Sync> Stage for Shift<F> {
    fn apply(&self, surface: &mut Surface, _: &Context) -> Result<()> {
        surface
            .set_positions(surface.positions().iter().map(|point| point + self.0(point)).collect())
    }
}

fn confined(
    scan: &Scan,
    cloud: &Surface,
    shift: impl Fn(&Point) -> Point + Send + Sync,
) -> Vec<Point> {
    let mut result = cloud.clone();
    scan.confine(&Shift(shift), &mut result, &Context::default()).unwrap();
    result.positions().iter().zip(cloud.positions()).map(|(new, old)| new - old).collect()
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
    fn objects_get_no_limit_however_noisy(sigma in 0.0..3.0, seed in 0..100_u64) {
        for shape in [cube(1), sphere(4), blob(4, seed)] {
            let cloud = add_noise(&sample(&shape, 20_000, seed), Noise::Isotropic(sigma), seed);
            let found = scan(&awkward::with_strays(&cloud, 50, seed));
            prop_assert!(!found.limits_moves() && found.viewpoint().is_none());
        }
    }

    #[test]
    fn no_move_exceeds_three_times_the_noise(size in 0.001..2.0, seed in 0..100_u64) {
        let cloud = airborne(20_000, 0.03, seed).seen;
        let found = scan(&cloud);
        let moves = confined(&found, &cloud, |point| point.map(|x| (x * 99.0).sin().powi(9)) * size);
        for (moved, &point) in moves.iter().zip(cloud.positions()) {
            prop_assert!(moved.norm() <= 3.0001 * found.noise_at(point).unwrap());
        }
    }
}

#[test]
fn a_thick_layer_is_measured_and_nothing_else_is_taken_for_one() {
    let (flat, spacing) = (sample(&geom_shapes::plane(1), 60_000, 1), 60_000_f64.sqrt().recip());
    let noisy = |sigma| add_noise(&flat, Noise::AlongNormals(sigma), 1);
    for sigma in [4.0, 9.0] {
        let layer = scan(&noisy(sigma)).layer().unwrap();
        assert!((layer.noise / (sigma * spacing) - 1.0).abs() < 0.15, "{layer:?}");
        assert!((layer.spacing / spacing - 1.0).abs() < 0.15, "{layer:?}");
    }
    let wall =
        joined(&noisy(2.5), &mapped(&noisy(2.5), |point| point + Point::z() * 12.0 * spacing));
    for cloud in [noisy(2.0), wall, airborne(40_000, 0.03, 1).seen] {
        assert_eq!(scan(&cloud).layer(), None);
    }
}

#[test]
fn sparse_scans_of_corners_and_thin_parts_are_objects() {
    for (count, sigma) in [(1000, 0.25), (2000, 0.6)] {
        for seed in 0..8 {
            let cloud =
                add_noise(&sample(&bracket(16), count, seed), Noise::Isotropic(sigma), seed);
            assert_eq!(scan(&cloud).kind(), ScanKind::Object, "{count}, {seed}");
        }
    }
}

#[test]
fn merged_flights_keep_their_own_noise() {
    let far = mapped(&airborne(40_000, 0.08, 2).seen, |point| point + Point::x() * 50.0);
    let found = scan(&joined(&airborne(40_000, 0.01, 1).seen, &far));
    assert_eq!((found.kind(), found.viewpoint()), (ScanKind::Airborne, None));
    for (x, noise) in [(-5.0, 0.01), (55.0, 0.08)] {
        let ratio = found.noise_at(Point::new(x, 0.0, 0.0)).unwrap() / noise;
        assert!((0.8..1.2).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_flattening_is_kept_on_the_road_alone_and_along_the_rays() {
    let simulated = sweep(48, 900, 0.02, 1);
    let moves =
        confined(&scan(&simulated.seen), &simulated.seen, |point| Point::z() * (-1.8 - point.z));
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
    let moves = confined(&scan(&cloud), &cloud, |_| Point::z() * 0.01);
    assert!(moves.iter().step_by(5).all(|moved| moved.norm() == 0.0));
    assert!(moves.iter().filter(|moved| moved.z > 0.005).count() > moves.len() * 7 / 10);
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
fn tiny_and_degenerate_clouds_are_objects() {
    let line = (0..500).map(|step| Point::x() * f64::from(step)).collect();
    for points in [Vec::new(), vec![Point::x(); 500], line] {
        assert!(!scan(&Surface::cloud(points).unwrap()).limits_moves());
    }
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
fn a_glance_tells_the_kind_and_the_viewpoint() {
    let ball = add_noise(&sample(&sphere(4), 300_000, 1), Noise::Isotropic(0.3), 1);
    for cloud in [sweep(64, 1800, 0.02, 1).seen, ball] {
        let (whole, glance) = (scan(&cloud), Scan::glance(&cloud, &Context::default()).unwrap());
        assert_eq!(glance, (whole.kind(), whole.viewpoint()));
    }
}
