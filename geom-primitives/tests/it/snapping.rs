use crate::{NOISE, find, find_with, sheet};
use geom_core::{Error, Surface};
use geom_shapes::{Noise, add_noise, sample};

fn snapped(scan: &Surface) -> Surface {
    let mut result = scan.clone();
    find(scan).snap(&mut result, 4.0).unwrap();
    result
}

/// In deviations of the noise.
fn heights(surface: &Surface, is_wanted: impl Fn(f64, f64) -> bool) -> Vec<f64> {
    surface.positions().iter().filter(|at| is_wanted(at.x, at.y)).map(|at| at.z / NOISE).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn a_face_comes_out_flat_and_its_dent_stays() {
    let scan = sheet(|x, y| if x.hypot(y) < 0.05 { -1.0 } else { 0.0 });
    let result = snapped(&scan);
    let flat = heights(&result, |x, y| x.hypot(y) > 0.2);
    assert!(flat.iter().filter(|height| height.abs() > 0.05).count() * 200 < flat.len());
    assert!(mean(&heights(&result, |x, y| x.hypot(y) < 0.05)) < -0.8);
}

#[test]
fn warp_stays() {
    let result = snapped(&sheet(|x, y| 8.0 * x * y));
    assert!((mean(&heights(&result, |x, y| x > 0.0 && y > 0.0)) - 0.5).abs() < 0.06);
}

#[test]
fn no_point_goes_past_the_noise() {
    let scan = sheet(|_, _| 0.0);
    let mut result = scan.clone();
    find(&scan).snap(&mut result, 2.0).unwrap();
    let moves =
        scan.positions().iter().zip(result.positions()).map(|(from, to)| (to - from).norm());
    assert!((moves.fold(0.0, f64::max) / NOISE - 2.0).abs() < 1e-9);
}

#[test]
fn a_cubes_edges_come_out_sharp_and_square() {
    let cube = geom_shapes::cube(24);
    let mut scan = add_noise(&cube, Noise::Isotropic(0.05), 1);
    let noise = 0.05 * 1.14 / 24.0;
    find_with(&scan, noise).snap(&mut scan, 6.0).unwrap();
    let (mut errors, mut count) = (0, 0);
    for (true_place, place) in cube.positions().iter().zip(scan.positions()) {
        if true_place.iter().filter(|x| x.abs() == 0.5).count() > 1 {
            count += 1;
            let is_off = |axis: usize| {
                true_place[axis].abs() == 0.5 && (place - true_place)[axis].abs() > 0.2 * noise
            };
            errors += usize::from((0..3).any(is_off));
        }
    }
    assert!(errors * 10 < count, "{errors} of {count}");
}

#[test]
fn stored_normals_follow() {
    let mut scan =
        add_noise(&sample(&geom_shapes::plane(1), 5000, 1), Noise::AlongNormals(0.07), 2);
    scan.set_vertex_normals(&vec![geom_core::Normal::new(0.0, 0.6, -0.8); 5000]).unwrap();
    let normals = snapped(&scan).vertex_normals().unwrap();
    assert!(normals.iter().filter(|normal| normal.z < -0.999).count() > 4900);
}

#[test]
fn other_points_are_refused() {
    let refused = find(&sheet(|_, _| 0.0)).snap(&mut geom_shapes::cube(2), 4.0);
    assert!(matches!(refused, Err(Error::Unsupported(_))));
}
