//! Points spread evenly, and stay on their surface.

use crate::{applied, distances, labelled};
use geom_core::{Domain, Point, Surface};
use geom_neighbors::Tiles;
use geom_shapes::{cube, plane, sample, sphere, strategies, transformed};
use point_resample::{Evening, EveningParams};
use proptest::prelude::*;

fn evened(cloud: &Surface) -> Surface {
    applied(&Evening::new(EveningParams::default()).unwrap(), cloud).unwrap()
}

/// The mean distance to the nearest other point: half a spacing at random, and about one in a grid.
fn clearance(cloud: &Surface) -> f64 {
    let points = cloud.positions();
    let gap = |own: usize, nearest: &[u32]| (points[nearest[1] as usize] - points[own]).norm();
    Tiles::new(points).map_nearest(2, gap).iter().sum::<f64>() / points.len() as f64
}

proptest! {
    #![proptest_config(strategies::config(4))]

    #[test]
    fn points_spread_and_keep_to_flat_faces_and_round_ones(seed in 0..100_u64, map in strategies::similarity()) {
        for (shape, bound) in [(cube(1), 0.002), (sphere(5), 0.01)] {
            let shape = transformed(&shape, &map);
            let (cloud, spacing) = (sample(&shape, 6000, seed), (shape.area() / 6000.0).sqrt());
            let result = evened(&cloud);
            prop_assert!(clearance(&result) > 0.8 * spacing, "{}", clearance(&result) / spacing);
            let (rms, _) = distances(result.positions(), &shape);
            prop_assert!(rms < bound * spacing, "{}", rms / spacing);
        }
    }
}

#[test]
fn borders_and_holes_keep_their_size() {
    let sheet = sample(&plane(1), 6000, 1);
    let kept = (0..6000).filter(|&point| sheet.positions()[point as usize].norm() > 0.2);
    let cloud = sheet.select_points(&kept.collect::<Vec<_>>()).unwrap();
    let (result, spacing) = (evened(&cloud), 6000_f64.sqrt().recip());
    assert_eq!(result.bounds(), cloud.bounds());
    let hole = result.positions().iter().map(Point::norm).fold(1.0, f64::min);
    assert!((hole - 0.2).abs() < 0.3 * spacing, "{hole}");
}

#[test]
fn points_keep_their_labels_and_those_on_no_surface_their_places() {
    let mut cloud = labelled(sample(&plane(1), 2000, 1));
    let label = |cloud: &Surface| cloud.attribute(Domain::Vertex, "x").cloned();
    assert_eq!(label(&evened(&cloud)), label(&cloud));
    let wire = cloud.positions().iter().map(|point| Point::new(point.x, 0.0, 0.0)).collect();
    cloud.set_positions(wire).unwrap();
    assert_eq!(evened(&cloud).positions(), cloud.positions());
    assert!(Evening::new(EveningParams::default().with_rounds(0)).is_err());
}
