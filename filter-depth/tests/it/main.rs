//! Frames of simulated cameras.
#![allow(clippy::unwrap_used)]

use filter_depth::{DepthFilter, DepthParams, Frame};
use geom_core::{Context, Length, PixelGrid, Point, Sensor, Stage, Surface};
use geom_shapes::{
    sensors::{Camera, depth_frame},
    strategies::{config, similarity},
    transformed,
};
use proptest::prelude::*;

fn with_grid(mut cloud: Surface, width: usize) -> Surface {
    let count = cloud.positions().len();
    let grid = PixelGrid::new(width, count / width, (0..count as u32).collect()).unwrap();
    cloud.set_sensor(Sensor::at(Point::zeros()).with_grid(grid)).unwrap();
    cloud
}

fn denoised(points: &[Point]) -> Vec<Point> {
    let mut cloud = with_grid(Surface::cloud(points.to_vec()).unwrap(), 240);
    DepthFilter::new(DepthParams::default())
        .unwrap()
        .apply(&mut cloud, &Context::default())
        .unwrap();
    cloud.positions().to_vec()
}

/// The same for points with no stated grid.
fn loose(points: &[Point], params: DepthParams) -> Vec<Point> {
    let mut cloud = Surface::cloud(points.to_vec()).unwrap();
    DepthFilter::new(params).unwrap().apply(&mut cloud, &Context::default()).unwrap();
    cloud.positions().to_vec()
}

fn distance(a: &[Point], b: &[Point]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).norm_squared()).sum::<f64>().sqrt()
}

fn cameras() -> impl Strategy<Value = Camera> {
    prop_oneof![
        (5e-4..4e-3).prop_map(Camera::Triangulating),
        (2e-4..2e-3).prop_map(Camera::TimeOfFlight)
    ]
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn half_the_error_goes_and_points_stay_on_their_rays(camera in cameras(), seed: u64) {
        let scan = depth_frame(240, 180, camera, seed);
        let (seen, truth) = (scan.seen.positions(), scan.truth.positions());
        let result = denoised(seen);
        let left = distance(&result, truth) / distance(seen, truth);
        prop_assert!(left < 0.5, "{left}");
        prop_assert!(result.iter().zip(seen).all(|(a, b)| a.normalize().cross(&b.normalize()).norm() < 1e-12));
    }

    #[test]
    fn a_frame_in_any_pose_gives_the_same_from_its_viewpoint(camera in cameras(), seed: u64, pose in similarity()) {
        let seen = depth_frame(240, 180, camera, seed).seen;
        let (mut posed, upright) = (transformed(&seen, &pose), loose(seen.positions(), DepthParams::default()));
        posed.set_sensor(Sensor::at(pose.isometry.translation.vector)).unwrap();
        DepthFilter::new(DepthParams::default()).unwrap().apply(&mut posed, &Context::default()).unwrap();
        // Rows and columns may swap or run backwards, and the wide windows then start at other pixels.
        let apart = distance(transformed(&posed, &pose.inverse()).positions(), &upright) / distance(seen.positions(), &upright);
        prop_assert!(apart < 0.15, "{apart}");
    }

    #[test]
    fn a_few_points_off_their_rays_leave_a_frame_a_frame(camera in cameras(), step in 400..5000_usize, off in 0.1..30.0) {
        let seen = depth_frame(240, 180, camera, 1).seen.positions().to_vec();
        let mut nudged = seen.clone();
        nudged.iter_mut().step_by(step).for_each(|point| point.x += off * point.z / 400.0);
        let moves = |points: &[Point]| -> Vec<Point> {
            loose(points, DepthParams::default()).iter().zip(points).map(|(new, old)| new - old).collect()
        };
        let expected = moves(&seen);
        prop_assert!(distance(&moves(&nudged), &expected) < 0.15 * distance(&expected, &vec![Point::zeros(); seen.len()]));
    }

    #[test]
    fn no_strength_moves_a_point_by_over_three_times_a_given_noise(camera in cameras(), strength in 0.0..10.0) {
        let seen = depth_frame(120, 90, camera, 1).seen;
        let result = loose(seen.positions(), DepthParams::default().with_strength(strength).with_noise(Length::Units(0.001)));
        prop_assert!(result.iter().zip(seen.positions()).all(|(new, old)| (new.z - old.z).abs() < 0.00301));
    }

    #[test]
    fn the_unit_and_the_way_the_camera_looks_do_not_matter(camera in cameras(), scale in 0.01..1000.0f64) {
        let seen = depth_frame(240, 180, camera, 1).seen;
        let turned = |points: &[Point]| points.iter().map(|point| point * -scale).collect::<Vec<_>>();
        let (input, expected) = (turned(seen.positions()), turned(&denoised(seen.positions())));
        prop_assert!(distance(&denoised(&input), &expected) < 1e-2 * distance(&input, &expected));
    }
}

#[test]
fn a_small_bump_that_stands_clear_of_the_noise_stays() {
    let mut points = depth_frame(240, 180, Camera::TimeOfFlight(5e-4), 1).seen.positions().to_vec();
    let bump: Vec<usize> = (0..16).map(|at| (20 + at / 4) * 240 + 200 + at % 4).collect();
    let plain = denoised(&points);
    for &at in &bump {
        points[at] = points[at] / (1.0 + 8.0 * 5e-4 * points[at].z);
    }
    let result = denoised(&points);
    let height = |points: &[Point]| bump.iter().map(|&at| plain[at].z - points[at].z).sum::<f64>();
    assert!(height(&result) > 0.85 * height(&points));
}

#[test]
fn a_loose_cloud_in_any_order_gives_what_its_grid_does() {
    let seen = depth_frame(240, 180, Camera::Triangulating(0.0029), 1).seen;
    let shuffled = |points: &[Point]| {
        (0..points.len()).map(|at| points[at * 7919 % points.len()]).collect::<Vec<_>>()
    };
    let mut loose = Surface::cloud(shuffled(seen.positions())).unwrap();
    Frame::of(&loose).unwrap().denoise(&mut loose, 1.0, &Context::default()).unwrap();
    assert_eq!(loose.positions(), shuffled(&denoised(seen.positions())));
}

#[test]
fn a_sweep_or_a_raster_is_no_frame_whatever_its_grid_says() {
    let sweep = geom_shapes::sensors::sweep(32, 900, 0.02, 1).seen;
    assert!(
        Frame::of(&with_grid(sweep.select_points(&(0..20_000).collect::<Vec<_>>()).unwrap(), 200))
            .is_none()
    );
    let raster = (0..10_000).map(|at| {
        Point::new(f64::from(at % 100), f64::from(at / 100), 900.0 + 0.01 * f64::from(at).sin())
    });
    assert!(Frame::of(&Surface::cloud(raster.collect()).unwrap()).is_none());
}

/// The mesh of 60 by 40 pixels at these places.
fn meshed(place: impl Fn(f64, f64) -> Point) -> Surface {
    let points =
        (0..2400).map(|cell| place(f64::from(cell % 60) - 20.0, f64::from(cell / 60) - 30.0));
    let corners = (0..39 * 60).filter(|cell| cell % 60 < 59);
    let faces = corners.flat_map(|a| [[a, a + 60, a + 1], [a + 1, a + 60, a + 61]]);
    Surface::mesh(points.collect(), faces.collect()).unwrap()
}

#[test]
fn a_meshed_frame_is_known_through_a_lens_and_a_raster_is_none() {
    let depth = |x: f64, y: f64| 100.0 + 0.4 * x + 3.0 * (0.3 * y).sin();
    let through = |distortion: f64| {
        meshed(|x, y| {
            let scale = 0.01 * (1.0 + distortion * (x * x + y * y));
            Point::new(x * scale, y * scale, 1.0) * depth(x, y)
        })
    };
    for distortion in [0.0, 1e-5] {
        assert_eq!(filter_depth::camera_of(&through(distortion)), Some(Point::zeros()));
    }
    for height in [0.0, 1e4] {
        assert_eq!(
            filter_depth::camera_of(&meshed(|x, y| Point::new(x, y, height + depth(x, y)))),
            None
        );
    }
    assert_eq!(filter_depth::camera_of(&geom_shapes::sphere(4)), None);
}
