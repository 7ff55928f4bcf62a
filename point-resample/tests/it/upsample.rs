//! Upsampling.

use crate::{applied, bent, distances, label_drift, labelled};
use geom_core::{Error, Point, Result, Surface};
use geom_neighbors::Tiles;
use geom_shapes::{awkward, cube, sample, sphere, strategies};
use point_resample::{Upsampling, UpsamplingParams};
use proptest::prelude::*;

fn upsampled(cloud: &Surface, count: usize) -> Result<Surface> {
    let mut params = UpsamplingParams::default();
    params.count = Some(count);
    applied(&Upsampling::new(params)?, cloud)
}

/// The mean distance from the places to the cloud.
fn gap(places: &[Point], cloud: &Surface) -> f64 {
    let tiles = Tiles::new(cloud.positions());
    let gaps = places.iter().map(|&place| tiles.nearest(place, 1)[0].distance_squared.sqrt());
    gaps.sum::<f64>() / places.len() as f64
}

proptest! {
    #![proptest_config(strategies::config(16))]

    #[test]
    fn the_input_comes_first_and_the_count_is_exact(cloud in strategies::noisy_cloud(), more in 0..2000_usize) {
        let (cloud, before) = (labelled(cloud.clone()), cloud.positions().len());
        let dense = upsampled(&cloud, before + more).unwrap();
        prop_assert_eq!(&dense.positions()[..before], cloud.positions());
        // Samples are distinct points.
        prop_assert_eq!(geom_core::Samples::new(&dense).unwrap().normals().len(), before + more);
        // A label comes from within a neighbourhood, whose size follows the spacing.
        let spacing = geom_neighbors::spacing(&geom_core::Samples::new(&cloud).unwrap()).unwrap();
        prop_assert!(label_drift(&dense) < 4.5 * spacing, "{}", label_drift(&dense) / spacing);
    }
}

#[test]
fn new_points_lie_on_the_surface_and_fill_its_gaps() {
    let plate = bent(&cube(1), |p| Point::new(p.x, p.y, p.z * 0.03));
    // Eight times as many random points would leave 0.35 of the gaps. The plate's edges draw many.
    for (mesh, bound, most) in [(cube(1), 1e-4, 0.33), (plate, 1e-4, 0.45), (sphere(5), 5e-4, 0.33)]
    {
        let cloud = sample(&mesh, 2000, 1);
        let dense = upsampled(&awkward::with_strays(&cloud, 5, 1), 16_005).unwrap();
        let off = distances(&dense.positions()[2005..], &mesh).0;
        let places = sample(&mesh, 2000, 2);
        let left = gap(places.positions(), &dense) / gap(places.positions(), &cloud);
        assert!(off < bound && left < most, "{off} off, {left} of the gaps left");
    }
}

#[test]
fn edges_fill_up() {
    let edge: Vec<_> = (-45..45).map(|x| Point::new(f64::from(x) / 100.0, 0.5, 0.5)).collect();
    let cloud = sample(&cube(1), 2000, 1);
    let left = gap(&edge, &upsampled(&cloud, 16_000).unwrap()) / gap(&edge, &cloud);
    assert!(left < 0.35, "{left}");
}

#[test]
fn absurd_counts_are_refused() {
    for count in [0, 99, 1 << 40, usize::MAX] {
        assert!(matches!(
            upsampled(&sample(&cube(1), 100, 1), count),
            Err(Error::Parameter { .. })
        ));
    }
}
