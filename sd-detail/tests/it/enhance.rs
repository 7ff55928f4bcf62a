//! Splitting a mesh's detail by scale, and mixing it again.

use geom_core::{Context, Error, Point, Samples, Surface};
use geom_shapes::{Noise, add_noise, awkward, plane, strategies::*, transformed};
use proptest::prelude::*;
use sd_detail::{Detail, DetailParams};
use std::f64::consts::TAU;

/// Waves across the unit square, and their height.
const COARSE: (f64, f64) = (2.0, 0.006);
const FINE: (f64, f64) = (15.0, 0.001);

fn wavy() -> Surface {
    let mut sheet = plane(60);
    let height =
        |x: f64| [COARSE, FINE].iter().map(|(waves, size)| size * (TAU * waves * x).sin()).sum();
    let lifted = sheet.positions().iter().map(|p| Point::new(p.x, p.y, height(p.x))).collect();
    sheet.set_positions(lifted).unwrap();
    sheet
}

/// How much of a wave is there.
fn gain_of(surface: &Surface, (waves, size): (f64, f64)) -> f64 {
    let wave = |point: &Point| (TAU * waves * point.x).sin();
    let sum = |term: &dyn Fn(&Point) -> f64| surface.positions().iter().map(term).sum::<f64>();
    sum(&|point| point.z * wave(point)) / sum(&|point| size * wave(point).powi(2))
}

fn split(surface: &Surface, levels: usize) -> Detail {
    Detail::split(surface, levels, &DetailParams::default(), &Context::default()).unwrap()
}

#[test]
fn each_gain_scales_its_own_detail() {
    let (sheet, cx) = (wavy(), Context::default());
    let detail = split(&sheet, 3);
    assert_eq!(detail.mix(&[1.0; 3], None, &cx).unwrap().positions(), sheet.positions());
    for (gains, coarse, fine) in [
        ([1.0, 1.0, 0.0], 0.95..1.0, 0.0..0.45),
        ([1.0, 1.0, 2.0], 1.0..1.05, 1.55..2.0),
        ([0.0, 1.0, 1.0], 0.0..0.9, 0.9..1.05),
        ([2.0, 1.0, 1.0], 1.1..2.0, 0.95..1.1),
    ] {
        let mixed = detail.mix(&gains, None, &cx).unwrap();
        let found = (gain_of(&mixed, COARSE), gain_of(&mixed, FINE));
        assert!(coarse.contains(&found.0) && fine.contains(&found.1), "{gains:?}: {found:?}");
        assert!(Samples::new(&mixed).unwrap().normals().iter().all(|normal| normal.z > 0.0));
    }
}

#[test]
fn a_region_holds_the_rest_still() {
    let (sheet, cx) = (wavy(), Context::default());
    let region: Vec<f64> = sheet.positions().iter().map(|point| f64::from(point.y > 0.0)).collect();
    let mixed = split(&sheet, 1).mix(&[0.0], Some(&region), &cx).unwrap();
    for ((after, before), weight) in mixed.positions().iter().zip(sheet.positions()).zip(&region) {
        assert!(*weight > 0.0 || after == before);
    }
    assert!((0.5..0.75).contains(&gain_of(&mixed, FINE)));
}

#[test]
fn high_gains_turn_no_face_over() {
    let rough = add_noise(&plane(30), Noise::Isotropic(0.15), 1);
    let mixed = split(&rough, 2).mix(&[1.0, 4.0], None, &Context::default()).unwrap();
    let [before, after] = [&rough, &mixed].map(|mesh| Samples::new(mesh).unwrap());
    assert!(before.normals().iter().zip(after.normals()).all(|(old, new)| old.dot(new) >= 0.0));
    assert!(mixed.area() > 1.1 * rough.area());
}

#[test]
fn awkward_meshes_stay_in_bounds() {
    for (name, mesh) in awkward::meshes() {
        let mixed = split(&mesh, 2).mix(&[2.0, 0.0], None, &Context::default()).unwrap();
        assert!(mixed.bounds().diagonal() <= 1.5 * mesh.bounds().diagonal(), "{name}");
    }
}

#[test]
fn unfit_input_is_refused() {
    let (sheet, params, cx) = (plane(2), DetailParams::default(), Context::default());
    let cloud = geom_shapes::sample(&sheet, 10, 1);
    assert!(matches!(Detail::split(&cloud, 1, &params, &cx), Err(Error::Unsupported(_))));
    assert!(matches!(Detail::split(&sheet, 0, &params, &cx), Err(Error::Parameter { .. })));
    let detail = split(&sheet, 2);
    for gains in [&[][..], &[1.0], &[1.0, f64::NAN], &[1.0; 100]] {
        assert!(detail.mix(gains, None, &cx).unwrap_err().to_string().starts_with("gains"));
    }
    for region in [&[1.0][..], &[f64::NAN; 9], &[-1.0; 9]] {
        assert!(
            detail.mix(&[0.0; 2], Some(region), &cx).unwrap_err().to_string().contains("region")
        );
    }
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn gains_of_one_give_the_input(mesh in noisy_mesh()) {
        let mixed = split(&mesh, 2).mix(&[1.0, 1.0], None, &Context::default()).unwrap();
        prop_assert_eq!(mixed.positions(), mesh.positions());
    }

    #[test]
    fn a_mix_follows_a_similarity(change in similarity(), gain in 0.0..2.0) {
        let mix = |mesh: &Surface| split(mesh, 1).mix(&[gain], None, &Context::default()).unwrap();
        let (found, expected) = (mix(&transformed(&wavy(), &change)), transformed(&mix(&wavy()), &change));
        let gaps = found.positions().iter().zip(expected.positions()).map(|(a, b)| (a - b).norm());
        // Within a tenth of the finer wave, since the filter may stop a step apart.
        prop_assert!(gaps.fold(0.0, f64::max) < 0.1 * FINE.1 * change.scaling());
    }
}
