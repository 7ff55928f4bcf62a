//! The point update.

use geom_core::{Context, Error, Normal, Point, PositionUpdater, Samples, Surface};
use geom_shapes::{Noise, add_noise, awkward, cube, plane, sample, strategies, transformed};
use position_update::{PointParams, PointUpdater};
use proptest::prelude::*;

fn normals(cloud: &Surface) -> Vec<Normal> {
    Samples::new(cloud).unwrap().normals().to_vec()
}

fn updated(cloud: &Surface, targets: &[Normal], iterations: usize) -> geom_core::Result<Surface> {
    let (mut cloud, mut params) = (cloud.clone(), PointParams::default());
    params.iterations = iterations;
    PointUpdater::new(params)?.update(&mut cloud, targets, &Context::default())?;
    Ok(cloud)
}

/// The pairs that pull on each other, by brute force.
fn pairs(points: &[Point], normals: &[Normal]) -> Vec<(usize, usize)> {
    let apart = |i: usize, j: usize| (points[i] - points[j]).norm_squared();
    let reach = |i: usize| {
        let mut distances: Vec<_> = (0..points.len()).map(|j| apart(i, j)).collect();
        *distances.select_nth_unstable_by(59, f64::total_cmp).1 * 0.9999
    };
    let reaches: Vec<_> = (0..points.len()).map(reach).collect();
    let all = (0..points.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    all.filter(|&(i, j)| apart(i, j) < reaches[i].min(reaches[j]))
        .filter(|&(i, j)| normals[i].dot(&normals[j]) >= 30_f64.to_radians().cos())
        .collect()
}

proptest! {
    #![proptest_config(strategies::config(12))]

    #[test]
    fn the_energy_never_rises(cloud in strategies::noisy_cloud(), wobble in 0.0..0.3) {
        // Targets that no surface has, so that the energy cannot simply vanish.
        let shake = |(i, n): (usize, &Normal)| n + Normal::ith(i % 3, wobble);
        let targets: Vec<_> =
            normals(&cloud).iter().enumerate().map(|entry| shake(entry).normalize()).collect();
        let pairs = pairs(cloud.positions(), &targets);
        let energies = [0, 1, 2, 3, 4, 5, 6, 40, 41].map(|steps| {
            let moved = updated(&cloud, &targets, steps).unwrap();
            let misfit = |&(i, j): &(usize, usize)| {
                let offset = moved.positions()[i] - moved.positions()[j];
                offset.dot(&targets[i]).powi(2) + offset.dot(&targets[j]).powi(2)
            };
            pairs.iter().map(misfit).sum::<f64>()
        });
        prop_assert!(energies.is_sorted_by(|a, b| b < a), "{energies:?}");
    }

    #[test]
    fn it_follows_a_similarity(cloud in strategies::noisy_cloud(), map in strategies::similarity()) {
        let targets = normals(&cloud);
        let turned: Vec<_> = targets.iter().map(|normal| map.isometry.rotation * normal).collect();
        let after = transformed(&updated(&cloud, &targets, 5).unwrap(), &map);
        let before = updated(&transformed(&cloud, &map), &turned, 5).unwrap();
        for (a, b) in after.positions().iter().zip(before.positions()) {
            prop_assert!((a - b).norm() < 1e-6 * map.scaling());
        }
    }
}

#[test]
fn a_noisy_cube_gets_flat_faces_and_the_targets_as_normals() {
    let noisy = add_noise(&sample(&cube(1), 6000, 1), Noise::AlongNormals(0.3), 2);
    let targets = normals(&noisy);
    let result = updated(&geom_shapes::without_normals(&noisy), &targets, 5).unwrap();
    let error = |cloud: &Surface| -> f64 {
        cloud.positions().iter().zip(&targets).map(|(p, n)| (p.dot(n) - 0.5).abs()).sum()
    };
    // A mean of 50 points has a seventh of their noise.
    assert!(error(&result) < 0.16 * error(&noisy));
    assert_eq!(normals(&result), targets);
}

#[test]
fn flat_and_degenerate_clouds_stay_and_none_breaks() {
    for (name, cloud) in awkward::clouds() {
        match updated(&cloud, &normals(&cloud), 5) {
            Err(Error::MissingNormals) => assert!(name.contains("normals")),
            result => {
                let result = result.unwrap();
                let flat = name == "uneven density" || cloud.positions().iter().all(|p| p.z == 0.0);
                assert_eq!(result.positions() == cloud.positions(), flat, "{name}");
            }
        }
    }
}

#[test]
fn meshes_and_bad_settings_are_refused() {
    assert!(matches!(updated(&plane(2), &[], 5), Err(Error::Unsupported(_))));
    assert!(matches!(updated(&Surface::default(), &[], usize::MAX), Err(Error::Parameter { .. })));
}
