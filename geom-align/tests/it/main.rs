//! Generated shapes in known poses.
#![allow(clippy::unwrap_used)]

use geom_align::{Alignment, Misalignment, RigidMotion};
use geom_core::{
    Attribute, Context, Domain, Error, Message, Point, Result, Sensor, Stage, Surface,
};
use geom_shapes::{Noise, add_noise, awkward, blob, sample, strategies, transformed};
use nalgebra::Isometry3;
use proptest::prelude::*;
use std::sync::{Arc, Mutex};

fn find(scan: &Surface, target: &Surface) -> Result<Alignment> {
    Alignment::find(scan, target, 0.0, &Context::default())
}

fn mapped(surface: &Surface, map: impl Fn(Point) -> Point) -> Surface {
    Surface::mesh(
        surface.positions().iter().copied().map(map).collect(),
        surface.triangles().to_vec(),
    )
    .unwrap()
}

fn posed(surface: &Surface) -> Surface {
    let motion =
        RigidMotion::from(Isometry3::new(Point::new(5.0, -2.0, 1.0), Point::new(1.2, -1.7, 0.9)));
    mapped(surface, |point| motion.move_point(point))
}

/// About a thousandth of noise.
fn scan(design: &Surface, seed: u64) -> Surface {
    add_noise(&sample(design, 8000, seed), Noise::Isotropic(0.05), !seed)
}

fn only(cloud: &Surface, is_kept: impl Fn(&Point) -> bool) -> Surface {
    Surface::cloud(cloud.positions().iter().copied().filter(is_kept).collect()).unwrap()
}

/// The largest distance of a point of `moved` from its place in `home`, once it is aligned.
fn error(moved: &Surface, home: &Surface, alignment: &Alignment) -> f64 {
    let pairs = moved.positions().iter().zip(home.positions());
    pairs.map(|(&from, to)| (alignment.motion.move_point(from) - to).norm()).fold(0.0, f64::max)
}

/// A machined part that has no symmetry.
fn part() -> Surface {
    mapped(&geom_shapes::bracket(60), |at| at + Point::new(0.2 * at.z, 0.3 * at.x, 0.0))
}

proptest! {
    #![proptest_config(strategies::config(4))]

    /// Four thousand points give the pose to well within the noise of one.
    #[test]
    fn half_a_scan_finds_its_place_at_any_scale(motion in strategies::similarity(), seed: u64, is_part: bool) {
        let design = if is_part { part() } else { blob(4, seed) };
        let half = only(&scan(&design, seed), |at| at.x > 0.0);
        let scaled = |surface| mapped(surface, |point| point * motion.scaling());
        let moved = transformed(&half, &motion);
        let alignment = find(&moved, &scaled(&design)).unwrap();
        prop_assert!(error(&moved, &scaled(&half), &alignment) < 1e-3 * motion.scaling());
        prop_assert!(alignment.overlap > 0.99 && (0.4..0.65).contains(&alignment.coverage));
        prop_assert!(!alignment.is_ambiguous);
    }
}

#[test]
fn a_table_under_the_part_does_not_draw_it() {
    let table = mapped(&sample(&geom_shapes::plane(1), 8000, 1), |at| at * 1.5 - Point::z() * 0.33);
    let both = geom_shapes::joined(&only(&scan(&part(), 2), |at| at.z > -0.25), &table);
    let alignment = find(&posed(&both), &part()).unwrap();
    assert!(error(&posed(&both), &both, &alignment) < 1e-3);
    assert!((0.35..0.5).contains(&alignment.overlap));
}

#[test]
fn a_design_is_laid_on_a_cloud_in_survey_coordinates() {
    let far = |surface: &Surface| mapped(surface, |at| at + Point::new(6e5, 5e6, 100.0));
    let alignment = find(&posed(&part()), &far(&scan(&part(), 3))).unwrap();
    assert!(error(&posed(&part()), &far(&part()), &alignment) < 2e-3);

    let cloud = scan(&part(), 4);
    let moved = far(&posed(&cloud));
    assert!(error(&moved, &far(&cloud), &find(&moved, &far(&cloud)).unwrap()) < 1e-8);
}

#[test]
fn open_poses_are_counted_and_warned_of() {
    use geom_shapes::{cube, cylinder, sphere};
    for (design, freedoms) in [(cube(2), 0), (cylinder(40), 1), (sphere(5), 3)] {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let ear = heard.clone();
        let cx = Context::default().on_message(move |message| ear.lock().unwrap().push(message));
        let alignment = Alignment::find(&posed(&scan(&design, 5)), &design, 0.0, &cx).unwrap();
        assert_eq!((alignment.freedoms, alignment.is_ambiguous), (freedoms, true));
        assert!(
            matches!(&heard.lock().unwrap()[..], [Message::Warning(text)] if text.contains("open"))
        );
    }
}

#[test]
fn a_symmetric_part_that_is_nearly_in_place_is_not_turned_over() {
    let (cube, home) = (geom_shapes::cube(2), scan(&geom_shapes::cube(2), 6));
    let moved = mapped(&home, |at| at + Point::new(0.03, 0.01, 0.0));
    assert!(error(&moved, &home, &find(&moved, &cube).unwrap()) < 1e-3);
}

#[test]
fn what_does_not_fit_is_refused() {
    let mirrored = mapped(&scan(&part(), 7), |at| Point::new(at.x, -at.y, at.z));
    let larger = mapped(&scan(&part(), 7), |at| at * 1.2);
    for other in [blob(4, 1), geom_shapes::cube(2), mirrored, larger, Surface::default()] {
        assert!(matches!(find(&other, &part()), Err(Error::Data(_))));
    }
    assert!(matches!(find(&blob(4, 1), &blob(4, 2)), Err(Error::Data(_))));
}

#[test]
fn awkward_input_fits_itself_or_is_refused() {
    for (name, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        match find(&surface, &surface) {
            Ok(alignment) => assert!(alignment.residual <= alignment.tolerance, "{name}"),
            Err(error) => assert!(matches!(error, Error::Data(_)), "{name}"),
        }
    }
}

#[test]
fn threads_change_nothing() {
    let moved = posed(&scan(&part(), 8));
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| find(&moved, &part()).unwrap())
    };
    assert_eq!(run(1), run(3));
}

#[test]
fn a_motion_turns_normals_and_viewpoints() {
    let mut mesh = geom_shapes::plane(1);
    let normals =
        Attribute::new(Attribute::NORMAL, Domain::Face, 3, vec![0.0, 0.6, 0.8, 0.0, 0.6, 0.8]);
    mesh.set_attribute(normals.unwrap()).unwrap();
    mesh.set_sensor(Sensor::at(Point::y())).unwrap();
    let quarter = Isometry3::new(Point::z(), Point::z() * std::f64::consts::FRAC_PI_2);
    RigidMotion::from(quarter).apply(&mut mesh, &Context::default()).unwrap();
    let normals = mesh.attribute(Domain::Face, Attribute::NORMAL).unwrap();
    let normal = Point::from_fn(|axis, _| normals.get(1, axis).unwrap());
    assert!((normal - Point::new(-0.6, 0.0, 0.8)).norm() < 1e-12);
    assert!((mesh.sensor().viewpoints()[0] - Point::new(-1.0, 0.0, 1.0)).norm() < 1e-12);
}

#[test]
fn a_shift_is_told_from_noise_and_from_a_wrong_size() {
    let explains = |map: fn(Point) -> Point| {
        Misalignment::of(&mapped(&scan(&part(), 9), map), &part()).unwrap().unwrap().explains_most()
    };
    assert!(explains(|at| at + Point::new(0.004, 0.004, 0.004)));
    assert!(!explains(|at| at) && !explains(|at| at * 1.02));
}
