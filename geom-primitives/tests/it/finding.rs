use crate::{NOISE, find, find_with, scan_of, sheet};
use geom_core::{Context, Error, NoiseField, Point, Surface};
use geom_primitives::{PrimitiveKind::*, Primitives};
use geom_shapes::{Noise, add_noise, awkward, sample, strategies, transformed};
use proptest::prelude::*;
use std::f64::consts::TAU;

fn revolved(radius: impl Fn(f64, f64) -> f64, arc: f64, seed: u64) -> Surface {
    scan_of(
        |x, z| {
            (Point::new((x * arc).cos(), (x * arc).sin(), 0.0) * radius(x * arc, z))
                + Point::z() * z / 2.0
        },
        seed,
    )
}

proptest! {
    #![proptest_config(strategies::config(8))]

    /// The standard error of the radius is under a tenth of the noise, even on the shortest arc.
    #[test]
    fn a_cone_is_measured_in_any_pose(
        motion in strategies::similarity(),
        slope in 0.02..0.6_f64,
        arc in 2.0..TAU,
        seed: u64,
    ) {
        let scale = motion.scaling();
        let cone = transformed(&revolved(|_, z| 0.25 + slope * z / 2.0, arc, seed), &motion);
        let found = find_with(&cone, NOISE * scale);
        prop_assert_eq!(found.list().len(), 1);
        let cone = &found.list()[0];
        prop_assert_eq!(cone.kind, Cone);
        prop_assert!((cone.angle.unwrap() - slope.atan().to_degrees()).abs() < 0.1);
        prop_assert!(Point::from(cone.axis.unwrap()).angle(&(motion.isometry.rotation * Point::z())) < 3e-3);
        let middle = motion.inverse_transform_point(&cone.point.into());
        prop_assert!((cone.radius.unwrap() / scale - 0.25 - slope * middle.z).abs() < 0.3 * NOISE);
    }
}

#[test]
fn a_short_arc_has_its_true_radius() {
    // An algebraic fit is 5% short here. The standard error is 0.06%.
    let found = find(&revolved(|_, _| 1.0, 0.5, 3));
    assert_eq!(found.list().len(), 1);
    assert_eq!(found.list()[0].kind, Cylinder);
    assert!((found.list()[0].radius.unwrap() - 1.0).abs() < 3e-3);
}

#[test]
fn a_ball_is_one_sphere() {
    let found = find(&revolved(|_, z| (0.09 - z * z / 4.0).sqrt(), TAU, 4));
    assert_eq!(found.list().len(), 1);
    assert_eq!(found.list()[0].kind, Sphere);
    assert!((found.list()[0].radius.unwrap() - 0.3).abs() < 0.1 * NOISE);
    assert!(Point::from(found.list()[0].point).norm() < 0.1 * NOISE);
}

#[test]
fn a_meshed_cube_has_six_planes_that_face_out() {
    let cube = awkward::unwelded(&add_noise(&geom_shapes::cube(24), Noise::AlongNormals(0.2), 5));
    let found = find_with(&cube, 0.2 * 1.14 / 24.0);
    assert_eq!(found.list().len(), 6);
    for face in found.list() {
        assert!(
            (Point::from(face.normal.unwrap()).dot(&Point::from(face.point)) - 0.5).abs() < 2e-3
        );
    }
    let labels = found.labels();
    assert_eq!(labels.len(), cube.positions().len());
    assert!(labels.iter().flatten().count() * 100 > 99 * labels.len());
}

#[test]
fn a_step_of_a_few_times_the_noise_parts_two_planes() {
    for height in [2.5, 4.0, 10.0] {
        let found = find(&sheet(|x, _| if x > 0.1 { height } else { 0.0 }));
        let levels: Vec<f64> = found.list().iter().map(|plane| plane.point[2] / NOISE).collect();
        assert_eq!(levels.len(), 2, "{height}");
        assert!(levels[0].abs() < 0.1 && (levels[1] - height).abs() < 0.1, "{levels:?}");
    }
}

#[test]
fn a_face_is_one_across_a_groove() {
    let found = find(&sheet(|x, _| if x.abs() < 0.01 { -20.0 } else { 0.0 }));
    assert!(found.list()[0].points > 11_500);
}

#[test]
fn a_warped_face_is_one_plane_with_that_flatness() {
    let flat = find(&sheet(|_, _| 0.0)).list()[0].form;
    assert!(flat < 0.7 * NOISE);
    let found = find(&sheet(|x, y| 16.0 * x * y));
    assert_eq!(found.list().len(), 1);
    assert_eq!(found.list()[0].kind, Plane);
    // It is 8 from corner to corner, and means round the corners are less.
    assert!((5.5..8.5).contains(&(found.list()[0].form / NOISE)));
}

#[test]
fn a_lobed_bore_is_one_cylinder_and_a_counterbore_two() {
    for seed in 3..7 {
        let lobed = find(&revolved(|turn, _| 0.3 + 2.5 * NOISE * (3.0 * turn).sin(), TAU, seed));
        assert_eq!(lobed.list().len(), 1, "{seed}");
        assert!((4.0..6.0).contains(&(lobed.list()[0].form / NOISE)));
    }
    let stepped = find(&revolved(|_, z| if z > 0.0 { 0.3 } else { 0.3 + 4.0 * NOISE }, TAU, 6));
    assert_eq!(stepped.list().iter().map(|face| face.kind).collect::<Vec<_>>(), [Cylinder; 2]);
}

#[test]
fn free_forms_give_next_to_nothing() {
    for shape in [geom_shapes::blob(6, 1), geom_shapes::torus(120)] {
        for spacings in [0.05, 0.3] {
            let scan = add_noise(&sample(&shape, 20_000, 7), Noise::Isotropic(spacings), 8);
            let found = find_with(&scan, spacings * (shape.area() / 20_000.0).sqrt());
            assert!(found.labels().iter().flatten().count() < 1000, "{spacings}");
        }
    }
}

#[test]
fn threads_change_nothing() {
    let scan = add_noise(&sample(&geom_shapes::bracket(90), 20_000, 1), Noise::Isotropic(0.1), 2);
    let run = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let (found, mut snapped) = (find(&scan), scan.clone());
            found.snap(&mut snapped, 4.0).unwrap();
            (found.list().to_vec(), snapped.positions().to_vec())
        })
    };
    let alone = run(1);
    assert!(alone.0.len() > 10 && alone == run(3));
}

#[test]
fn awkward_input_gives_finite_figures() {
    for (name, mut surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        for deviation in [0.0, NOISE, 1e9] {
            let found = find_with(&surface, deviation);
            assert!(found.list().iter().all(|face| (face.rms + face.form).is_finite()), "{name}");
            assert!(found.snap(&mut surface, 4.0).is_ok(), "{name}");
        }
    }
    let refused = Primitives::find(&sheet(|_, _| 0.0), &NoiseField::default(), &Context::default());
    assert!(matches!(refused, Err(Error::Parameter { .. })));
}
