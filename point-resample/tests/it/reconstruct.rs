//! Reconstruction.

use crate::{applied, bent, distances, label_drift, labelled};
use geom_core::{Error, Length, Normal, Point, Result, Samples, Surface};
use geom_shapes::{
    Noise, add_noise, awkward, blob, bracket, cube, cylinder, joined, octahedron, plane, sample,
    sphere, strategies, torus, transformed,
};
use point_resample::{Reconstruction, ReconstructionParams};
use proptest::prelude::*;
use std::collections::HashSet;

fn meshed(cloud: &Surface) -> Result<Surface> {
    applied(&Reconstruction::new(ReconstructionParams::default())?, cloud)
}

/// Asserts that a mesh is an oriented manifold. Returns its border edges and Euler characteristic.
#[track_caller]
fn topology(mesh: &Surface) -> (usize, isize) {
    assert_eq!(Samples::new(mesh).unwrap().vertices().len(), mesh.positions().len());
    let sides = mesh.triangles().iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let sides: HashSet<_> = sides.collect();
    assert_eq!(sides.len(), 3 * mesh.triangles().len(), "an edge is run twice in one direction");
    let border: Vec<_> = sides.iter().filter(|&&(a, b)| !sides.contains(&(b, a))).collect();
    assert_eq!(border.iter().map(|side| side.0).collect::<HashSet<_>>().len(), border.len());
    let (vertices, faces) = (mesh.positions().len(), mesh.triangles().len());
    (border.len(), (vertices + faces) as isize - (sides.len() + border.len()) as isize / 2)
}

fn volume(mesh: &Surface) -> f64 {
    let corners =
        |face: &[u32; 3]| face.map(|i| mesh.positions()[i as usize] - mesh.positions()[0]);
    mesh.triangles().iter().map(corners).map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

proptest! {
    #![proptest_config(strategies::config(14))]

    #[test]
    fn closed_shapes_come_back_closed(
        shape in 0..7_usize,
        sigma in prop::sample::select(vec![0.0, 0.1, 0.3]),
        seed: u64,
        map in strategies::similarity(),
    ) {
        let shapes = [cube(1), sphere(3), torus(24), cylinder(16), octahedron(0), bracket(4), blob(3, seed)];
        let truth = transformed(&shapes[shape], &map);
        let mesh = meshed(&add_noise(&sample(&truth, 5000, seed), Noise::Isotropic(sigma), seed)).unwrap();
        prop_assert_eq!(topology(&mesh), topology(&truth));
        prop_assert!((volume(&mesh) / volume(&truth) - 1.0).abs() < 0.01);
        prop_assert!((mesh.area() / truth.area() - 1.0).abs() < 0.03);
    }

    #[test]
    fn even_random_normals_give_a_manifold(cloud in strategies::noisy_cloud(), turn in 0.0..9.0_f64) {
        let mut cloud = cloud;
        let wild = |i: usize| Normal::from_fn(|axis, _| (turn + (3 * i + axis).pow(2) as f64).sin());
        cloud.set_vertex_normals(&(0..cloud.positions().len()).map(wild).collect::<Vec<_>>()).unwrap();
        match meshed(&cloud) {
            Ok(mesh) => drop(topology(&mesh)),
            Err(error) => prop_assert!(error.to_string().contains("no surface")),
        }
    }
}

#[test]
fn edges_and_corners_are_sharp_and_attributes_come_along() {
    let turn = nalgebra::Similarity3::new(Point::zeros(), Point::new(0.3, 0.5, 0.7), 1.0);
    let truth = transformed(&cube(8), &turn);
    let mesh = meshed(&labelled(awkward::with_strays(&sample(&truth, 6000, 1), 5, 1))).unwrap();
    let (off, missed) = (distances(mesh.positions(), &truth), distances(truth.positions(), &mesh));
    // The spacing is 0.032.
    assert!(off.0 < 0.0005 && missed.0 < 0.002, "{off:?}, {missed:?}");
    assert!(label_drift(&mesh) < 0.08);
}

#[test]
fn thin_walls_and_narrow_gaps_stay() {
    let plate = bent(&cube(1), |p| Point::new(p.x, p.y, p.z * 0.045));
    let pair = joined(&cube(1), &bent(&cube(1), |p| p + Point::x() * 1.08));
    for (truth, count) in [(plate, 5000), (pair, 10_000)] {
        let mesh = meshed(&sample(&truth, count, 1)).unwrap();
        assert_eq!(topology(&mesh), topology(&truth));
        assert!((volume(&mesh) / volume(&truth) - 1.0).abs() < 0.02);
    }
}

#[test]
fn open_scans_stay_open() {
    let ball = sphere(4);
    let upper = |face: &&[u32; 3]| face.iter().all(|&i| ball.positions()[i as usize].z > 0.0);
    let faces = ball.triangles().iter().filter(upper).copied().collect();
    for truth in [plane(1), Surface::mesh(ball.positions().to_vec(), faces).unwrap()] {
        let mesh = meshed(&sample(&truth, 4000, 1)).unwrap();
        assert_eq!(topology(&mesh).1, 1, "a disc");
        let (area, farthest) = (mesh.area() / truth.area(), distances(mesh.positions(), &truth).1);
        assert!((area - 1.0).abs() < 0.04 && farthest < 0.025, "{area}, {farthest}");
    }
}

#[test]
fn dense_and_sparse_parts_join_up() {
    let dense = sample(&sphere(4), 20_000, 1);
    let kept = |&i: &u32| dense.positions()[i as usize].z > 0.0 || i.is_multiple_of(12);
    let cloud = dense.select_points(&(0..20_000).filter(kept).collect::<Vec<_>>()).unwrap();
    let mesh = meshed(&cloud).unwrap();
    assert_eq!(topology(&mesh), (0, 2));
    assert!(distances(mesh.positions(), &sphere(4)).1 < 0.005);
}

#[test]
fn absurd_cells_are_refused() {
    for cell in
        [Length::Natural(0.0), Length::Units(1e-9), Length::Natural(1e300), Length::Percent(1e4)]
    {
        let mut params = ReconstructionParams::default();
        params.cell = cell;
        let result = Reconstruction::new(params)
            .and_then(|stage| applied(&stage, &sample(&cube(1), 500, 1)));
        assert!(matches!(result, Err(Error::Parameter { .. } | Error::Data(_))), "{cell}");
    }
}
