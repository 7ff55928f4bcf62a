//! Outlier removal.

use crate::{applied, bent, distances, label_drift, labelled};
use geom_core::{Context, Domain, Message, Point, Stage, Surface};
use geom_shapes::{
    Noise, add_noise, awkward, cube, joined, sample, sphere, strategies, transformed,
    without_normals,
};
use point_resample::{OutlierParams, OutlierRemoval};
use proptest::prelude::*;
use std::sync::mpsc;

fn flags(cloud: &Surface) -> Vec<bool> {
    let removal = OutlierRemoval::new(OutlierParams::default()).unwrap();
    removal.flags(cloud, &Context::default()).unwrap()
}

fn share_flagged(flags: &[bool]) -> f64 {
    flags.iter().filter(|&&flag| flag).count() as f64 / flags.len() as f64
}

/// Points scattered through the space round the origin.
fn fog(count: usize) -> Surface {
    let scatter =
        |i: usize| Point::from_fn(|axis, _| (((3 * i + axis) as f64).sin() * 1e4).fract());
    Surface::cloud((1..=count).map(scatter).collect()).unwrap()
}

proptest! {
    #![proptest_config(strategies::config(12))]

    #[test]
    fn flags_follow_a_similarity(cloud in strategies::noisy_cloud(), map in strategies::similarity()) {
        let cloud = joined(&without_normals(&cloud), &fog(30));
        prop_assert_eq!(flags(&cloud), flags(&transformed(&cloud, &map)));
    }
}

#[test]
fn fog_goes_and_the_surface_stays() {
    for (sigma, strays) in [(0.0, 200), (0.5, 200), (0.2, 3000)] {
        let surface = add_noise(&sample(&cube(1), 10_000, 1), Noise::Isotropic(sigma), 2);
        let fog = fog(strays);
        let flags = flags(&joined(&without_normals(&surface), &fog));
        let lost = share_flagged(&flags[..10_000]);
        // Four spacings from the cube.
        let far = |&(point, _): &(&Point, &bool)| (point.amax() - 0.5).abs() > 0.1;
        let found: Vec<_> = fog
            .positions()
            .iter()
            .zip(&flags[10_000..])
            .filter(far)
            .map(|(_, &flag)| flag)
            .collect();
        let found = share_flagged(&found);
        assert!(lost < 0.003 && found > 0.98, "{sigma}, {strays}: {lost} lost, {found} found");
    }
}

#[test]
fn a_shrub_stays_where_a_fog_as_dense_goes() {
    let ground = without_normals(&sample(&cube(1), 10_000, 1));
    let removal = OutlierRemoval::new(OutlierParams::default().with_sparseness(6.0)).unwrap();
    let lost = |points: Vec<Point>| {
        let cloud = joined(&ground, &Surface::cloud(points).unwrap());
        share_flagged(&removal.flags(&cloud, &Context::default()).unwrap()[10_000..])
    };
    let mut points = fog(6000).positions().to_vec();
    points.retain(|point| (point.amax() - 0.5).abs() > 0.1);
    assert!(lost(points.clone()) > 0.98);
    points.retain(|point| point.x.abs().min(point.y.abs()).min(point.z.abs()) > 0.6);
    assert!(lost(points.clone()) < 0.3, "{}", lost(points));
}

#[test]
fn sparse_surfaces_stay_beside_dense_ones() {
    let ball = sample(&bent(&sphere(3), |point| point * 2.0 + Point::x() * 2.0), 500, 1);
    let pair = joined(&sample(&cube(1), 8000, 1), &add_noise(&ball, Noise::Isotropic(0.2), 2));
    for (cloud, sparse) in [(awkward::uneven_cloud(8000, 1), 4000), (pair, 8000)] {
        let lost = share_flagged(&flags(&cloud)[sparse..]);
        assert!(lost < 0.005, "{lost}");
    }
}

#[test]
fn clumps_and_far_strays_go_and_attributes_stay() {
    let clump = fog(15).positions().iter().map(|point| point * 0.01 + Point::z() * 0.8).collect();
    let cloud =
        joined(&without_normals(&sample(&cube(1), 4000, 1)), &Surface::cloud(clump).unwrap());
    let cloud = labelled(awkward::with_strays(&cloud, 40, 1));
    let kept = applied(&OutlierRemoval::new(OutlierParams::default()).unwrap(), &cloud).unwrap();
    assert_eq!(kept.positions().len(), 4000);
    assert!(distances(kept.positions(), &cube(1)).1 < 1e-12 && label_drift(&kept) == 0.0);
}

#[test]
fn floating_clumps_go_though_larger_than_a_neighbourhood() {
    let clump = fog(60).positions().iter().map(|point| point * 0.03 + Point::z()).collect();
    let cloud =
        joined(&without_normals(&sample(&cube(1), 8000, 1)), &Surface::cloud(clump).unwrap());
    let flags = flags(&cloud);
    assert!(share_flagged(&flags[..8000]) == 0.0 && share_flagged(&flags[8000..]) == 1.0);
}

#[test]
fn marking_keeps_every_point_and_says_how_many() {
    let mut cloud = awkward::with_strays(&sample(&sphere(2), 500, 1), 3, 1);
    let (mut params, (sender, messages)) = (OutlierParams::default(), mpsc::channel());
    params.mark = true;
    let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
    OutlierRemoval::new(params).unwrap().apply(&mut cloud, &cx).unwrap();
    let marks = cloud.attribute(Domain::Vertex, OutlierRemoval::ATTRIBUTE).unwrap();
    assert_eq!(marks.values(), &[vec![0_u8; 500], vec![1; 3]].concat().into());
    assert_eq!(messages.try_recv(), Ok(Message::Note("marked 3 of 503 points as outliers".into())));
}
