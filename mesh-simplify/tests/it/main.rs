//! Generated shapes, whose distances are measured at random points of both meshes.
#![allow(clippy::unwrap_used)]

use geom_core::{Attribute, Context, Domain, Error, Length, Point, Result, Stage, Surface};
use geom_metrics::{distances, health};
use geom_shapes::{
    Noise, add_noise, awkward, blob, cube, plane, sample, sphere, strategies, transformed,
};
use mesh_simplify::{Simplification, SimplifyParams};
use proptest::prelude::*;

fn simplified(mesh: &Surface, params: SimplifyParams) -> Result<Surface> {
    let mut result = mesh.clone();
    Simplification::new(params)?.apply(&mut result, &Context::default()).map(|()| result)
}

fn to(mesh: &Surface, faces: usize) -> Surface {
    simplified(mesh, SimplifyParams::default().with_faces(faces)).unwrap()
}

/// The greatest distance, both ways.
fn apart(first: &Surface, second: &Surface) -> f64 {
    let from = |from, to| {
        distances(&[sample(from, 5000, 1).positions(), from.positions()].concat(), to).unwrap()
    };
    from(first, second).into_iter().chain(from(second, first)).fold(0.0, f64::max)
}

fn is_solid(mesh: &Surface) -> bool {
    health(mesh).is_ok_and(|found| found.closed && found.crossing_faces == 0)
}

proptest! {
    #![proptest_config(strategies::config(6))]

    #[test]
    fn a_tolerance_holds_both_ways(motion in strategies::similarity(), seed: u64, tolerance in 0.003..0.03_f64) {
        let mesh = transformed(&add_noise(&blob(4, seed), Noise::AlongNormals(0.02), seed), &motion);
        let tolerance = tolerance * motion.scaling();
        let result = simplified(&mesh, SimplifyParams::default().with_tolerance(Length::Units(tolerance))).unwrap();
        prop_assert!(apart(&mesh, &result) <= 1.000_001 * tolerance);
        prop_assert!(is_solid(&result) && 2 * result.triangles().len() < mesh.triangles().len());
    }

    #[test]
    fn a_count_is_met_and_a_solid_stays_one(seed: u64, faces in 100..3000_usize) {
        let result = to(&blob(4, seed), faces);
        prop_assert!((faces - faces / 50 - 1..=faces).contains(&result.triangles().len()));
        prop_assert!(is_solid(&result));
    }
}

#[test]
fn creases_and_borders_stay() {
    assert!(apart(&cube(12), &to(&cube(12), 24)) < 1e-4);
    assert!(apart(&plane(20), &to(&plane(20), 8)) < 1e-4);
}

#[test]
fn a_thin_shell_gains_no_crossing() {
    let ball = sphere(4);
    let inner = ball.positions().iter().map(|at| Point::new(at.z, -at.x, at.y) * 0.99).collect();
    let shell =
        geom_shapes::joined(&ball, &Surface::mesh(inner, ball.triangles().to_vec()).unwrap());
    let result = to(&shell, 800);
    assert!(is_solid(&shell) && is_solid(&result) && result.triangles().len() < 2000);
}

#[test]
fn a_seam_of_the_texture_and_of_the_materials_stays() {
    let mut mesh = plane(20);
    let side = |mesh: &Surface, face: usize| {
        u32::from(
            mesh.triangles()[face]
                .iter()
                .map(|&vertex| mesh.positions()[vertex as usize].x)
                .sum::<f64>()
                > 0.0,
        )
    };
    let uvs_of = |mesh: &Surface| -> Vec<f64> {
        let uv = |(corner, &vertex): (usize, &u32)| {
            let at = mesh.positions()[vertex as usize];
            [at.x + 3.0 * f64::from(side(mesh, corner / 3)), at.y]
        };
        mesh.corners().iter().enumerate().flat_map(uv).collect()
    };
    let groups_of =
        |mesh: &Surface| (0..mesh.face_count()).map(|face| side(mesh, face)).collect::<Vec<_>>();
    mesh.set_attribute(Attribute::new(Attribute::UV, Domain::Corner, 2, uvs_of(&mesh)).unwrap())
        .unwrap();
    mesh.set_face_groups(groups_of(&mesh)).unwrap();
    let result = to(&mesh, 20);
    let uvs = result.attribute(Domain::Corner, Attribute::UV).unwrap().values();
    assert!(
        uvs_of(&result)
            .iter()
            .enumerate()
            .all(|(at, wanted)| (uvs.get(at).unwrap() - wanted).abs() < 1e-6)
    );
    assert!(
        result.triangles().len() <= 20 && result.face_groups() == Some(&groups_of(&result)[..])
    );
}

#[test]
fn a_change_of_colour_keeps_its_place() {
    let mut mesh = plane(40);
    let shades: Vec<u8> =
        mesh.positions().iter().flat_map(|at| [if at.x > 0.01 { 255 } else { 0 }; 3]).collect();
    mesh.set_attribute(Attribute::new(Attribute::COLOUR, Domain::Vertex, 3, shades).unwrap())
        .unwrap();
    let result = to(&mesh, 100);
    let colours = result.attribute(Domain::Vertex, Attribute::COLOUR).unwrap();
    for face in result.triangles() {
        let middle: f64 =
            face.iter().map(|&vertex| result.positions()[vertex as usize].x / 3.0).sum();
        let shade: f64 =
            face.iter().map(|&vertex| colours.get(vertex as usize, 0).unwrap() / 3.0).sum();
        assert!(
            middle.abs() < 0.05 || (shade - if middle > 0.0 { 255.0 } else { 0.0 }).abs() < 10.0,
            "{middle}: {shade}"
        );
    }
}

#[test]
fn awkward_input_gains_no_fault_or_is_refused() {
    for (name, mesh) in awkward::meshes() {
        match simplified(&mesh, SimplifyParams::default().with_ratio(0.3)) {
            Ok(result) => {
                let [before, after] = [&mesh, &result].map(|mesh| health(mesh).unwrap());
                assert!(
                    after.crossing_faces <= before.crossing_faces
                        && after.non_manifold_edges <= before.non_manifold_edges,
                    "{name}"
                );
            }
            Err(error) => {
                assert!(matches!(error, Error::Data(_) | Error::Unsupported(_)), "{name}")
            }
        }
    }
    let none = SimplifyParams::default;
    for params in
        [none(), none().with_faces(0), none().with_ratio(1.5), none().with_faces(9).with_ratio(0.5)]
    {
        assert!(matches!(Simplification::new(params), Err(Error::Parameter { .. })));
    }
}

#[test]
fn threads_change_nothing() {
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let result = pool.install(|| to(&blob(5, 2), 500));
        (result.positions().to_vec(), result.triangles().to_vec())
    };
    assert!(run(1) == run(3));
}
