//! Meshes of generated clouds.
#![allow(clippy::unwrap_used)]

use geom_core::{Context, Error, Length, Normal, Point, Result, Samples, Stage, Surface};
use geom_neighbors::MeshIndex;
use geom_shapes::{
    Noise, add_noise, blob, bracket, cube, cylinder, joined, octahedron, plane, sample, sphere,
    strategies, torus, transformed,
};
use proptest::prelude::*;
use std::collections::HashSet;
use surface_reconstruct::{ImplicitMeshing, ReconstructionParams};

fn applied(stage: &dyn Stage, surface: &Surface) -> Result<Surface> {
    let mut surface = surface.clone();
    stage.apply(&mut surface, &Context::default()).map(|()| surface)
}

fn bent(mesh: &Surface, map: impl Fn(&Point) -> Point) -> Surface {
    Surface::mesh(mesh.positions().iter().map(map).collect(), mesh.triangles().to_vec()).unwrap()
}

/// The largest of the points' distances to a mesh.
fn farthest(points: &[Point], mesh: &Surface) -> f64 {
    let index = MeshIndex::new(mesh);
    points.iter().map(|&point| index.closest(point).unwrap().distance).fold(0.0, f64::max)
}

fn meshed(cloud: &Surface) -> Result<Surface> {
    applied(&ImplicitMeshing::new(ReconstructionParams::default())?, cloud)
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
        let (area, farthest) = (mesh.area() / truth.area(), farthest(mesh.positions(), &truth));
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
    assert!(farthest(mesh.positions(), &sphere(4)) < 0.005);
}

#[test]
fn absurd_cells_are_refused() {
    for cell in
        [Length::Natural(0.0), Length::Units(1e-9), Length::Natural(1e300), Length::Percent(1e4)]
    {
        let mut params = ReconstructionParams::default();
        params.cell = cell;
        let result = ImplicitMeshing::new(params)
            .and_then(|stage| applied(&stage, &sample(&cube(1), 500, 1)));
        assert!(matches!(result, Err(Error::Parameter { .. } | Error::Data(_))), "{cell}");
    }
}
