//! The noise, sample by sample.

use crate::{SPACING, mapped, scan, squares};
use geom_core::{Point, SampleNoise, Samples, Surface, quantile};
use geom_shapes::{
    Noise, add_noise, blob, cube, joined,
    sensors::{Material, airborne, sweep},
};
use scan_noise::{Designs, design};

/// Each welded vertex with its noise.
fn field(surface: &Surface) -> Vec<(Point, SampleNoise)> {
    let (samples, field) = (Samples::new(surface).unwrap(), scan(surface).field(surface).unwrap());
    samples.vertices().iter().copied().zip(field.samples().iter().copied()).collect()
}

fn deviation(field: &[(Point, SampleNoise)], is_in: impl Fn(&Point) -> bool) -> f64 {
    quantile(field.iter().filter(|row| is_in(&row.0)).map(|row| row.1.deviation), 0.5).unwrap()
}

#[test]
fn merged_flights_keep_their_own_noise() {
    let far = mapped(&airborne(40_000, 0.08, 2).seen, |point| point + Point::x() * 50.0);
    let field = field(&joined(&airborne(40_000, 0.01, 1).seen, &far));
    for (x, noise) in [(-5.0, 0.01), (55.0, 0.08)] {
        let ratio = deviation(&field, |point| (point - Point::x() * x).norm() < 2.0) / noise;
        assert!((0.8..1.2).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_noisier_half_has_more_noise_and_a_rippled_one_has_not() {
    for square in squares() {
        let noisy = add_noise(&square, Noise::AlongNormals(0.02), 1);
        let ratio = |change: &dyn Fn(&Point) -> f64| {
            let half = |point: &Point| {
                Point::new(point.x, point.y, if point.x > 0.0 { change(point) } else { point.z })
            };
            let field = field(&mapped(&noisy, half));
            deviation(&field, |point| point.x > 0.2) / deviation(&field, |point| point.x < -0.2)
        };
        let (noisier, rippled) = (
            ratio(&|point| 10.0 * point.z),
            ratio(&|point| point.z + 0.3 * SPACING * (point.y / SPACING).sin()),
        );
        assert!((8.0..12.0).contains(&noisier) && rippled < 1.3, "{noisier}, {rippled}");
    }
}

#[test]
fn the_ground_is_a_surface_and_wires_and_foliage_are_none() {
    for simulated in [airborne(60_000, 0.03, 1), sweep(48, 900, 0.02, 1)] {
        let field = field(&simulated.seen);
        let mean = |material| {
            let own = field.iter().zip(&simulated.materials).filter(|row| *row.1 == material);
            own.clone().map(|row| row.0.1.on_surface).sum::<f32>() / own.count().max(1) as f32
        };
        let [ground, wire, foliage] =
            [Material::Ground, Material::Wire, Material::Foliage].map(mean);
        assert!(ground > 0.9 && wire < 0.5 && foliage < 0.6, "{ground}, {wire}, {foliage}");
    }
}

#[test]
fn each_piece_and_each_flat_region_is_judged_for_itself() {
    let scanned = add_noise(&blob(4, 1), Noise::AlongNormals(0.2), 1);
    let level = scanned.bounds().min.z + 0.3 * scanned.bounds().diagonal() / 2.0;
    let cut = mapped(&scanned, |point| Point::new(point.x, point.y, point.z.max(level)));
    let both = joined(&cut, &mapped(&cube(2), |point| point + Point::x() * 2.0));
    assert!(design(&both).unwrap().is_none() && design(&cube(2)).unwrap().is_some());
    let designs = Designs::of(&Samples::new(&both).unwrap()).unwrap();
    let mut wrongly_flat = 0;
    for (vertex, (point, noise)) in field(&both).into_iter().enumerate() {
        assert_eq!(designs.is_in_design(vertex), point.x > 1.4);
        if point.x > 1.4 || point.z == level {
            assert_eq!(noise.deviation, 0.0);
        } else {
            wrongly_flat += usize::from(noise.deviation == 0.0);
        }
    }
    assert!(wrongly_flat < 5, "{wrongly_flat}");
}
