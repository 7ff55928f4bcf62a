//! Generated shapes, with each kind of damage and with its look-alike that must stay.
#![allow(clippy::unwrap_used)]

use geom_core::{Attribute, Context, Domain, Error, Finding, Point, Result, Stage, Surface};
use geom_metrics::{distances, health};
use geom_shapes::{Noise, add_noise, awkward, blob, cube, joined, sphere, strategies, transformed};
use mesh_repair::{Repair, RepairParams};
use proptest::prelude::*;
use std::sync::{Arc, Mutex};

fn repaired_by(params: RepairParams, mesh: &Surface) -> Result<Surface> {
    let mut result = mesh.clone();
    Repair::new(params)?.apply(&mut result, &Context::default()).map(|()| result)
}

fn repaired(mesh: &Surface) -> Surface {
    repaired_by(RepairParams::default(), mesh).unwrap()
}

fn closed(mesh: &Surface) -> Result<Surface> {
    repaired_by(RepairParams::default().with_closed(true), mesh)
}

fn mapped(mesh: &Surface, map: impl Fn(Point) -> Point) -> Surface {
    Surface::mesh(mesh.positions().iter().copied().map(map).collect(), mesh.triangles().to_vec())
        .unwrap()
}

fn without(mesh: &Surface, is_cut: impl Fn(Point) -> bool) -> Surface {
    let faces = mesh.triangles().iter().filter(|face| !is_cut(mesh.positions()[face[0] as usize]));
    Surface::mesh(mesh.positions().to_vec(), faces.copied().collect()).unwrap()
}

fn is_solid(mesh: &Surface, pieces: usize) -> bool {
    let found = health(mesh).unwrap();
    let volume = |face: &[u32; 3]| {
        let [a, b, c] = face.map(|vertex| mesh.positions()[vertex as usize] - mesh.positions()[0]);
        a.dot(&b.cross(&c))
    };
    found.closed
        && found.crossing_faces == 0
        && found.pieces == pieces
        && mesh.triangles().iter().map(volume).sum::<f64>() > 0.0
}

fn farthest(mesh: &Surface, truth: &Surface) -> f64 {
    distances(mesh.positions(), truth).unwrap().into_iter().fold(0.0, f64::max)
}

/// A hole, a spike, a loose bit, and faces that are turned over or repeated. Edges are 0.02 long.
fn damaged(truth: &Surface) -> Surface {
    let mut points = truth.positions().to_vec();
    points[1] *= 1.3;
    let holed = without(truth, |at| (at - points[0]).norm() < 0.07);
    let mut faces = holed.triangles().to_vec();
    faces.iter_mut().step_by(50).for_each(|face| face.swap(0, 1));
    faces.extend_from_within(100..103);
    joined(
        &Surface::mesh(points, faces).unwrap(),
        &mapped(&cube(1), |at| at * 0.03 + Point::x() * 2.0),
    )
}

proptest! {
    #![proptest_config(strategies::config(6))]

    #[test]
    fn damage_is_mended_at_any_scale_and_the_rest_stays(motion in strategies::similarity(), seed: u64) {
        let truth = blob(5, seed);
        let (mesh, truth) = (transformed(&damaged(&truth), &motion), transformed(&truth, &motion));
        let result = repaired(&mesh);
        prop_assert!(is_solid(&result, 1));
        prop_assert!(farthest(&result, &truth) < 0.01 * motion.scaling());
        let marks = result.attribute(Domain::Vertex, Repair::ATTRIBUTE).unwrap();
        let mut measured = result.positions().iter().enumerate().filter(|(row, _)| marks.get(*row, 0) == Some(0.0));
        prop_assert!(measured.clone().count() > 10_100);
        prop_assert!(measured.all(|(row, point)| mesh.positions()[result.origins().unwrap()[row] as usize] == *point));
    }
}

#[test]
fn the_account_counts_each_mend_and_each_can_be_turned_off() {
    let counts = |params| {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let ear = heard.clone();
        let cx = Context::default().on_finding(move |finding| ear.lock().unwrap().push(finding));
        Repair::new(params).unwrap().apply(&mut damaged(&blob(5, 1)), &cx).unwrap();
        move |kind| {
            heard.lock().unwrap().iter().find_map(|finding| match *finding {
                Finding::Mended(name, count) if name == kind => Some(count),
                _ => None,
            })
        }
    };
    let all = RepairParams::default;
    let cases = [
        ("pieces", 1, all().with_pieces(false)),
        ("faces", 3, all().with_faces(false)),
        ("spikes", 1, all().with_spikes(false)),
        ("holes", 1, all().with_holes(false)),
    ];
    for (kind, count, off) in cases {
        assert_eq!((counts(all())(kind), counts(off)(kind)), (Some(count), Some(0)), "{kind}");
    }
    assert!(
        counts(all())("winding") > Some(400)
            && counts(all().with_winding(false))("winding") == Some(0)
    );
}

#[test]
fn what_is_sound_comes_back_as_it_was() {
    let pair = joined(&sphere(3), &mapped(&cube(4), |at| at * 0.5 + Point::x() * 2.0));
    let pointed = mapped(&geom_shapes::octahedron(3), |at| Point::new(at.x, at.y, 6.0 * at.z));
    let noisy = add_noise(&blob(4, 1), Noise::AlongNormals(0.3), 1);
    let bowl = without(&sphere(4), |at| at.z > 0.0);
    for mesh in
        [cube(1), pair, pointed, noisy, bowl, geom_shapes::plane(20), geom_shapes::bracket(40)]
    {
        let result = repaired(&mesh);
        assert!(result.positions() == mesh.positions() && result.triangles() == mesh.triangles());
    }
}

#[test]
fn a_patch_has_the_curvature_the_density_and_the_colour_round_it() {
    let truth = sphere(5);
    let mut mesh = without(&truth, |at| at.z > 0.46);
    let shades: Vec<f32> = mesh.positions().iter().flat_map(|at| [at.x as f32 + 0.5; 3]).collect();
    mesh.set_attribute(Attribute::new(Attribute::COLOUR, Domain::Vertex, 3, shades).unwrap())
        .unwrap();
    let result = repaired(&mesh);
    // A flat lid would be 0.04 off.
    assert!(is_solid(&result, 1) && farthest(&result, &truth) < 0.005);
    let [new, lost] =
        [&result, &truth].map(|whole| (whole.triangles().len() - mesh.triangles().len()) as f64);
    assert!((0.5..2.0).contains(&(new / lost)));
    let colours = result.attribute(Domain::Vertex, Attribute::COLOUR).unwrap();
    assert!(
        result.positions().iter().enumerate().all(|(row, at)| (colours.get(row, 0).unwrap()
            - at.x
            - 0.5)
            .abs()
            < 0.02)
    );
}

#[test]
fn a_patch_carries_a_crease_on() {
    let truth = cube(30);
    let result = repaired(&without(&truth, |at| (at - Point::new(0.5, 0.5, 0.0)).norm() < 0.12));
    assert!(
        is_solid(&result, 1) && farthest(&result, &truth) < 0.01,
        "{}",
        farthest(&result, &truth)
    );
}

#[test]
fn closed_gives_a_solid_of_a_bowl_a_sheet_and_overlapping_balls() {
    let sheet = mapped(&geom_shapes::plane(30), |at| at + Point::z() * 0.05 * (20.0 * at.x).sin());
    let balls = joined(&sphere(4), &mapped(&sphere(4), |at| at + Point::new(0.6, 0.01, 0.02)));
    let inside_out = mapped(&sphere(3), |at| -at);
    for (index, mesh) in
        [without(&sphere(4), |at| at.z > 0.0), sheet, balls, inside_out].iter().enumerate()
    {
        assert!(is_solid(&closed(mesh).unwrap(), 1), "{index}");
    }
}

#[test]
fn solids_that_touch_at_an_edge_or_a_corner_come_apart() {
    for shift in [Point::new(1.0, 1.0, 0.0), Point::repeat(1.0)] {
        assert!(is_solid(&repaired(&joined(&cube(4), &mapped(&cube(4), |at| at + shift))), 2));
    }
}

#[test]
fn awkward_input_is_mended_or_refused() {
    for (name, mesh) in awkward::meshes() {
        match repaired_by(RepairParams::default(), &mesh) {
            Ok(result) => assert_eq!(health(&result).unwrap().non_manifold_edges, 0, "{name}"),
            Err(error) => {
                assert!(matches!(error, Error::Data(_) | Error::Unsupported(_)), "{name}")
            }
        }
        if let Ok(solid) = closed(&mesh) {
            assert!(
                health(&solid).is_ok_and(|found| found.closed && found.crossing_faces == 0),
                "{name}"
            );
        }
    }
    let refused = Repair::new(RepairParams::default().with_closed(true).with_holes(false));
    assert!(matches!(refused, Err(Error::Parameter { .. })));
}

#[test]
fn threads_change_nothing() {
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let result = pool.install(|| repaired(&damaged(&blob(5, 2))));
        (result.positions().to_vec(), result.triangles().to_vec())
    };
    assert!(run(1) == run(3));
}
