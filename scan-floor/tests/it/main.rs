//! An object on a table, and objects that only have a flat side.
#![allow(clippy::unwrap_used)]

use geom_core::{Context, Point, Stage, Surface};
use geom_shapes::{
    Noise, add_noise, awkward, cube, joined, plane, sample, sphere, strategies, transformed,
};
use proptest::prelude::*;
use scan_floor::{Floor, FloorRemoval};

fn table() -> Surface {
    let square = plane(30);
    Surface::mesh(
        square.positions().iter().map(|at| at * 2.5 - Point::z() * 0.5).collect(),
        square.triangles().to_vec(),
    )
    .unwrap()
}

fn without_floor(scan: &Surface) -> Surface {
    let mut result = scan.clone();
    FloorRemoval::new(Default::default()).unwrap().apply(&mut result, &Context::default()).unwrap();
    result
}

proptest! {
    #![proptest_config(strategies::config(6))]

    #[test]
    fn a_table_goes_at_any_tilt_and_the_object_stays(motion in strategies::similarity(), seed: u64, is_mesh: bool) {
        let both = joined(&sphere(4), &table());
        let truth = if is_mesh { both } else { sample(&both, 20_000, seed) };
        let result = without_floor(&transformed(&add_noise(&truth, Noise::Isotropic(0.05), seed), &motion));
        let kept = || result.origins().unwrap().iter().map(|&row| truth.positions()[row as usize]);
        let is_well_above = |at: &Point| at.z > -0.47;
        prop_assert!(kept().filter(|at| at.norm() > 0.51).count() <= 20);
        prop_assert_eq!(kept().filter(is_well_above).count(), truth.positions().iter().copied().filter(is_well_above).count());
    }
}

#[test]
fn a_flat_side_of_the_object_is_no_floor() {
    for mesh in [cube(6), geom_shapes::cylinder(30), plane(10), sphere(3)] {
        for scan in [add_noise(&sample(&mesh, 10_000, 1), Noise::Isotropic(0.1), 2), mesh] {
            assert_eq!(Floor::of(&scan, &Context::default()).unwrap(), None);
        }
    }
}

#[test]
fn awkward_input_keeps_some_points() {
    for (name, scan) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        assert_eq!(
            without_floor(&scan).positions().is_empty(),
            scan.positions().is_empty(),
            "{name}"
        );
    }
}
