//! `denoise` keeps what is no noise, and has no cliff in the noise, the size or the strength.

use crate::applied;
use planish::{
    Attribute, Context, Denoise, DenoiseParams, Domain, Finding, Length, Point, Registry, Stage,
    Surface, Units, denoise,
    geom_metrics::compare,
    geom_shapes::{
        Noise, add_noise, cube, joined, plane, sample,
        sensors::{Camera, depth_frame},
        voxelised, without_normals,
    },
};
use std::sync::mpsc::channel;

fn mapped(surface: &Surface, map: impl Fn(&Point) -> Point) -> Surface {
    let mut result = surface.clone();
    result.set_positions(surface.positions().iter().map(map).collect()).unwrap();
    result
}

fn distance(a: &Surface, b: &Surface) -> f64 {
    a.positions().iter().zip(b.positions()).map(|(a, b)| (a - b).norm_squared()).sum::<f64>().sqrt()
}

fn noisy_cube(count: usize, noise: f64) -> Surface {
    add_noise(&without_normals(&sample(&cube(1), count, 1)), Noise::Isotropic(noise), 2)
}

/// The result, and the findings on the noise.
fn with_findings(params: DenoiseParams, surface: &Surface) -> (Surface, Vec<Finding>) {
    let (mut result, (sender, findings)) = (surface.clone(), channel());
    let cx = Context::default().on_finding(move |finding| sender.send(finding).unwrap());
    Denoise::new(params).unwrap().apply(&mut result, &cx).unwrap();
    let is_of_noise =
        |finding: &Finding| matches!(finding, Finding::Noise(_) | Finding::NoiseGiven);
    (result, findings.try_iter().filter(is_of_noise).collect())
}

#[test]
fn noise_of_any_size_is_found_and_most_of_it_goes() {
    let off = |cloud: &Surface| compare(cloud, &cube(1)).unwrap().to_truth.rms;
    for step in 0..16 {
        let noise = 0.03 * 1.4_f64.powi(step);
        let noisy = noisy_cube(20_000, noise);
        let (result, findings) = with_findings(DenoiseParams::default(), &noisy);
        let [Finding::Noise(found)] = findings[..] else { panic!("{findings:?}") };
        let (left, ratio) =
            (off(&result) / off(&noisy), found / (noise * (6.0 / 20_000.0_f64).sqrt()));
        assert!(left < 0.3 && (ratio - 1.0).abs() < 0.25, "{noise}: {left}, {ratio}");
    }
}

#[test]
fn a_given_noise_is_said_to_be_so() {
    let params = DenoiseParams::default().with_noise(Length::Units(0.004));
    assert_eq!(
        with_findings(params, &noisy_cube(2000, 0.1)).1,
        [Finding::Noise(0.004), Finding::NoiseGiven]
    );
}

#[test]
fn the_size_and_the_classes_do_not_matter() {
    let noisy = noisy_cube(10_000, 0.1);
    let expected = denoise(&noisy).unwrap();
    for size in [0.01, 1.0, 28.0, 32.0, 5000.0] {
        let mut given = mapped(&noisy, |point| point * size);
        let classes: Vec<u8> = (0..10_000).map(|point| 1 + u8::from(point == 0)).collect();
        given
            .set_attribute(Attribute::new("classification", Domain::Vertex, 1, classes).unwrap())
            .unwrap();
        given.set_units("m".parse::<Units>().unwrap());
        let apart = distance(&mapped(&denoise(&given).unwrap(), |point| point / size), &expected);
        assert!(apart < 0.05 * distance(&noisy, &expected), "{size}: {apart}");
    }
}

#[test]
fn the_result_follows_the_strength_without_a_step() {
    let frame = depth_frame(120, 90, Camera::TimeOfFlight(1e-3), 1).seen;
    for noisy in [add_noise(&cube(16), Noise::Isotropic(0.1), 1), noisy_cube(4000, 0.2), frame] {
        let at = |strength| {
            applied(
                &Denoise::new(DenoiseParams::default().with_strength(strength)).unwrap(),
                &noisy,
            )
        };
        assert_eq!(at(0.0).positions(), noisy.positions());
        let whole = distance(&at(1.0), &noisy);
        for strength in [0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0] {
            let step = distance(&at(strength - 0.001), &at(strength + 0.001)) / whole;
            assert!(step < 0.02, "{}, {strength}: {step}", noisy.positions().len());
        }
    }
}

/// Three grooves, each about three samples wide and a third of one deep.
fn engraved(point: &Point) -> Point {
    let groove = |x: f64| (-((point.x - x) / 0.015).powi(2)).exp();
    point
        - Point::z()
            * 0.003
            * (groove(-0.1) + groove(0.0) + groove(0.07))
            * f64::from(point.y.abs() < 0.3)
}

#[test]
fn engraving_stays_under_light_noise_whatever_the_filter() {
    let dish = mapped(&plane(100), |point| point + Point::z() * 0.05 * point.norm_squared());
    let (mesh, relief) = (mapped(&dish, engraved), |point: &Point| engraved(point).z - point.z);
    let file = "version = 1\n[[stage]]\nname = 'within-noise'\nstage = { name = 'gaussian' }";
    let stages: [Box<dyn Stage>; 2] = [
        Registry::default().stage("denoise", &[]).unwrap(),
        Box::new(Registry::default().pipeline(file).unwrap()),
    ];
    for (index, stage) in stages.iter().enumerate() {
        for noise in [0.0, 0.01, 0.02] {
            let noisy = add_noise(&mesh, Noise::AlongNormals(noise), 1);
            for given in [Surface::cloud(noisy.positions().to_vec()).unwrap(), noisy] {
                let result = applied(stage, &given);
                let pairs = || result.positions().iter().zip(dish.positions());
                let kept = pairs().map(|(new, bare)| (new.z - bare.z) * relief(bare)).sum::<f64>()
                    / pairs().map(|(_, bare)| relief(bare).powi(2)).sum::<f64>();
                let left = distance(&result, &mesh) - 0.8 * distance(&given, &mesh);
                assert!(
                    kept > 0.93 && left < 1e-4,
                    "{index}, {noise}, {}: {kept}, {left}",
                    given.kind()
                );
            }
        }
    }
}

#[test]
fn a_cable_in_a_bare_room_stays_and_is_no_outlier() {
    let cable = (0..150).map(|step| Point::new(f64::from(step) / 150.0 - 0.5, 0.1, 0.4)).collect();
    let truth =
        joined(&without_normals(&sample(&cube(1), 30_000, 1)), &Surface::cloud(cable).unwrap());
    let noisy = add_noise(&truth, Noise::Isotropic(0.1), 1);
    let on_cable =
        |cloud: &Surface| cloud.select_points(&(30_000..30_150).collect::<Vec<_>>()).unwrap();
    let off = |cloud: &Surface| distance(&on_cable(cloud), &on_cable(&truth));
    assert!(off(&denoise(&noisy).unwrap()) < 1.1 * off(&noisy));
    assert!(planish::remove_outliers(&noisy).unwrap().positions().len() > 30_140);
}

#[test]
fn the_parts_of_denoise_give_its_result_by_name() {
    let frame = depth_frame(120, 90, Camera::TimeOfFlight(1e-3), 1).seen;
    let bone = voxelised(|point| point.norm() < 6.0, 8.0, [1.0; 3]);
    let scan = add_noise(&cube(12), Noise::AlongNormals(0.2), 1);
    let stage = |name| Registry::default().stage(name, &[]).unwrap();
    for (name, given) in [("depth", &frame), ("voxel", &bone), ("within-noise", &scan)] {
        assert_eq!(
            applied(&stage(name), given).positions(),
            denoise(given).unwrap().positions(),
            "{name}"
        );
    }
    for name in ["depth", "voxel"] {
        assert!(stage(name).apply(&mut scan.clone(), &Context::default()).is_err(), "{name}");
    }
}
