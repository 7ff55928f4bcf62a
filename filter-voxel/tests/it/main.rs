//! Lattices are found where there are any, and staircases go.
#![allow(clippy::unwrap_used)]

use filter_voxel::{Lattice, VoxelFairing, VoxelParams};
use geom_core::{Context, Samples, Stage, Surface};
use geom_shapes::{
    Noise, add_noise, bracket, cube, octahedron, plane, strategies, transformed, voxelised,
};
use proptest::prelude::*;

fn smoothed(mesh: &Surface) -> Surface {
    let mut result = mesh.clone();
    VoxelFairing::new(VoxelParams::default())
        .unwrap()
        .apply(&mut result, &Context::default())
        .unwrap();
    result
}

fn volume(mesh: &Surface) -> f64 {
    let samples = Samples::new(mesh).unwrap();
    (0..samples.len())
        .map(|i| samples.positions()[i].dot(&samples.normals()[i]) * samples.areas()[i] / 3.0)
        .sum()
}

proptest! {
    #![proptest_config(strategies::config(8))]

    #[test]
    fn a_ball_comes_out_round_in_any_voxels_and_any_frame(voxel in prop::array::uniform3(0.6..2.0), map in strategies::similarity()) {
        let ball = transformed(&voxelised(|point| point.norm() < 12.0, 15.0, voxel), &map);
        let result = smoothed(&ball);
        let samples = Samples::new(&result).unwrap();
        let outwards = |face: usize| samples.positions()[face] - map.isometry.translation.vector;
        let angles = (0..samples.len()).map(|face| samples.normals()[face].angle(&outwards(face)).to_degrees());
        let mean = angles.sum::<f64>() / samples.len() as f64;
        prop_assert!(mean < 3.5, "{mean}");
        let size = volume(&result) / (4.0 / 3.0 * std::f64::consts::PI * (12.0 * map.scaling()).powi(3));
        prop_assert!((size - 1.0).abs() < 0.02, "{size}");
    }
}

#[test]
fn a_shell_one_voxel_thick_keeps_its_volume() {
    let shell = voxelised(|point| (12.0..13.2).contains(&point.norm()), 15.0, [1.0; 3]);
    assert!((volume(&smoothed(&shell)) / volume(&shell) - 1.0).abs() < 0.1);
}

#[test]
fn other_meshes_have_no_lattice() {
    let rough =
        add_noise(&voxelised(|point| point.norm() < 6.0, 8.0, [1.0; 3]), Noise::Isotropic(0.1), 1);
    for mesh in [cube(8), bracket(30), octahedron(3), plane(9), rough, Surface::default()] {
        assert_eq!(Lattice::of(&mesh), None);
    }
}
