//! The updaters for meshes: flip-free, iterative and Poisson.

use geom_core::{Context, Error, Kind, Normal, Point, PositionUpdater, Samples, Surface};
use geom_metrics::mean_angle;
use geom_shapes::{Noise, add_noise, awkward, blob, cube, plane, strategies::*, transformed};
use nalgebra::{DMatrix, Matrix3, Rotation3};
use position_update::*;
use proptest::prelude::*;

fn flip_free(direct_limit: usize) -> FlipFreeUpdater {
    let mut params = FlipFreeParams::default();
    params.direct_limit = direct_limit;
    FlipFreeUpdater::new(params).unwrap()
}

fn iterative(hold_border: bool) -> IterativeUpdater {
    let mut params = IterativeParams::default();
    params.hold_border = hold_border;
    IterativeUpdater::new(params).unwrap()
}

/// In the paper's form, whose system is the hardest to solve.
fn poisson() -> PoissonUpdater {
    let mut params = PoissonParams::default();
    params.closeness = 1e-5;
    PoissonUpdater::new(params).unwrap()
}

fn updaters() -> [(&'static str, Box<dyn PositionUpdater>); 5] {
    [
        ("direct", Box::new(flip_free(1_000_000))),
        ("multigrid", Box::new(flip_free(0))),
        ("iterative", Box::new(iterative(false))),
        ("held border", Box::new(iterative(true))),
        ("poisson", Box::new(poisson())),
    ]
}

fn normals(surface: &Surface) -> Vec<Normal> {
    Samples::new(surface).unwrap().normals().to_vec()
}

/// Targets that no mesh has, some of them far from the faces' normals.
fn bent(surface: &Surface) -> Vec<Normal> {
    let bend = |(face, normal): (usize, &Normal)| {
        let way = Normal::from_fn(|axis, _| ((3 * face + axis) as f64 * 78.233).sin());
        (normal + way * if face % 20 == 0 { 3.0 } else { 0.2 }).normalize()
    };
    normals(surface).iter().enumerate().map(bend).collect()
}

fn updated(updater: &dyn PositionUpdater, surface: &Surface, targets: &[Normal]) -> Surface {
    let mut surface = surface.clone();
    updater.update(&mut surface, targets, &Context::default()).unwrap();
    surface
}

fn largest_gap(first: &[Point], second: &[Point]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b).norm()).max_by(f64::total_cmp).unwrap()
}

/// The flip-free update with dense matrices, as the paper states it.
fn plain_flip_free(surface: &Surface, targets: &[Normal]) -> Vec<Point> {
    let (faces, count) = (surface.triangles(), surface.positions().len());
    let weight = 0.001 * faces.len() as f64 / count as f64;
    let mut system = DMatrix::identity(count, count) * weight;
    for (&a, &b) in
        faces.iter().flat_map(|f| f.iter().flat_map(move |a| f.iter().map(move |b| (a, b))))
    {
        system[(a as usize, b as usize)] += f64::from(a == b) - 1.0 / 3.0;
    }
    let (factor, mut now) = (system.cholesky().unwrap(), surface.positions().to_vec());
    for _ in 0..20 {
        let mut right =
            DMatrix::from_fn(count, 3, |row, axis| weight * surface.positions()[row][axis]);
        for (face, target) in faces.iter().zip(targets) {
            let [a, b, c] = face.map(|vertex| now[vertex as usize]);
            let centred =
                Matrix3::from_columns(&[a, b, c].map(|corner| corner - (a + b + c) / 3.0));
            let mut projected = centred - target * target.transpose() * centred;
            if (b - a).cross(&(c - a)).dot(target) < 0.0 {
                let eigen = (projected * projected.transpose()).symmetric_eigen();
                let line = eigen.eigenvectors.column(eigen.eigenvalues.imax());
                projected = line * line.transpose() * projected;
            }
            for (corner, axis) in (0..9).map(|entry| (entry / 3, entry % 3)) {
                right[(face[corner] as usize, axis)] += projected[(axis, corner)];
            }
        }
        now =
            factor.solve(&right).row_iter().map(|row| Point::new(row[0], row[1], row[2])).collect();
    }
    now
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn flip_free_matches_the_formulas(mesh in noisy_mesh()) {
        let targets = bent(&mesh);
        let found = updated(&flip_free(1_000_000), &mesh, &targets);
        // Corrections are in f32, and the shapes are about 1 across.
        prop_assert!(largest_gap(found.positions(), &plain_flip_free(&mesh, &targets)) < 1e-4);
    }

    #[test]
    fn iterative_matches_the_formula(mesh in noisy_mesh()) {
        let (targets, mut now) = (bent(&mesh), mesh.positions().to_vec());
        for _ in 0..10 {
            let mut sums = vec![(Point::zeros(), 0.0); now.len()];
            for (face, target) in mesh.triangles().iter().zip(&targets) {
                let centroid = face.iter().map(|&vertex| now[vertex as usize]).sum::<Point>() / 3.0;
                for vertex in face.map(|vertex| vertex as usize) {
                    let (sum, count) = sums[vertex];
                    sums[vertex] = (sum + target * target.dot(&(centroid - now[vertex])), count + 1.0);
                }
            }
            now.iter_mut().zip(sums).for_each(|(at, (sum, count))| *at += sum / count);
        }
        prop_assert!(largest_gap(updated(&iterative(false), &mesh, &targets).positions(), &now) < 1e-12);
    }

    #[test]
    fn results_follow_similarities(mesh in noisy_mesh(), change in similarity()) {
        let targets = bent(&mesh);
        let turned: Vec<_> = targets.iter().map(|target| change.isometry * target).collect();
        for (name, updater) in updaters() {
            let expected = transformed(&updated(&updater, &mesh, &targets), &change);
            let found = updated(&updater, &transformed(&mesh, &change), &turned);
            prop_assert!(largest_gap(found.positions(), expected.positions()) < 1e-4 * change.scaling(), "{name}");
        }
    }

    #[test]
    fn its_own_normals_leave_a_mesh_alone(mesh in noisy_mesh()) {
        for (name, updater) in updaters() {
            let found = updated(&updater, &mesh, &normals(&mesh));
            prop_assert!(largest_gap(found.positions(), mesh.positions()) < 1e-9, "{name}");
        }
    }
}

#[test]
fn true_normals_restore_a_noisy_mesh_alike_on_any_threads() {
    // Enough vertices for several blocks, and for Poisson's multigrid.
    let clean = cube(60);
    let (noisy, truth) = (add_noise(&clean, Noise::AlongNormals(0.2), 1), normals(&clean));
    for (name, updater) in updaters() {
        let on = |threads| {
            let fresh =
                Surface::mesh(noisy.positions().to_vec(), noisy.triangles().to_vec()).unwrap();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| updated(&updater, &fresh, &truth))
        };
        let found = on(1);
        assert_eq!(found.positions(), on(3).positions(), "{name}");
        let (before, after) =
            (mean_angle(&normals(&noisy), &truth), mean_angle(&normals(&found), &truth));
        assert!(after < before / 8.0, "{name}: {before} to {after}");
    }
}

#[test]
fn preparing_changes_no_result_and_can_be_cancelled() {
    let (updater, mesh) = (flip_free(0), || geom_shapes::sphere(4));
    let (prepared, targets, cx) = (mesh(), bent(&mesh()), Context::default());
    updater.prepare(&Samples::new(&prepared).unwrap(), &cx).unwrap();
    assert_eq!(
        updated(&updater, &prepared, &targets).positions(),
        updated(&updater, &mesh(), &targets).positions()
    );
    cx.cancel();
    assert!(updater.prepare(&Samples::new(&mesh()).unwrap(), &cx).is_err());
}

#[test]
fn multigrid_gives_nearly_the_direct_result() {
    let clean = blob(5, 1);
    let (noisy, truth) = (add_noise(&clean, Noise::Isotropic(0.15), 1), normals(&clean));
    let [direct, multigrid] =
        [1_000_000, 0].map(|limit| updated(&flip_free(limit), &noisy, &truth));
    let gap = mean_angle(&normals(&direct), &normals(&multigrid));
    assert!(gap > 0.0 && gap < 0.02, "{gap}");
}

#[test]
fn flip_free_turns_back_faces_that_plain_steps_leave_flipped() {
    let noisy = add_noise(&plane(30), Noise::Isotropic(0.3), 1);
    let up = vec![Normal::z(); noisy.triangles().len()];
    let flipped_area = |updater: &dyn PositionUpdater| {
        let samples = Samples::new(&updated(updater, &noisy, &up)).unwrap();
        samples
            .areas()
            .iter()
            .zip(samples.normals())
            .map(|(area, n)| area * (-n.z).max(0.0))
            .sum::<f64>()
    };
    let (global, plain) = (flipped_area(&flip_free(0)), flipped_area(&iterative(false)));
    assert!(global < plain / 50.0, "{global} {plain}");
}

#[test]
fn poisson_turns_a_sheet_without_shrinking_it() {
    let (sheet, turn) = (plane(6), Rotation3::new(Normal::x() * 0.5));
    let found = updated(&poisson(), &sheet, &vec![turn * Normal::z(); sheet.triangles().len()]);
    let expected: Vec<Point> = sheet.positions().iter().map(|point| turn * point).collect();
    assert!(largest_gap(found.positions(), &expected) < 1e-4);
}

#[test]
fn a_held_border_does_not_creep() {
    let sheet = plane(10);
    let tilt = |(face, normal): (usize, &Normal)| normal + Normal::y() * (face as f64).sin() * 0.5;
    let noisy = add_noise(&sheet, Noise::AlongNormals(0.3), 1);
    let targets: Vec<_> = normals(&noisy).iter().enumerate().map(tilt).collect();
    let creep = |hold| {
        let found = updated(&iterative(hold), &noisy, &targets);
        let ends = found.positions().iter().zip(noisy.positions());
        let side = ends.filter(|(_, start)| start.y > 0.499 && start.x.abs() < 0.49);
        side.map(|(end, start)| (end.y - start.y).abs()).sum::<f64>()
    };
    assert!(creep(true) < creep(false) / 1.5, "{} {}", creep(true), creep(false));
}

#[test]
fn held_vertices_stay_and_the_rest_move() {
    let noisy = add_noise(&plane(20), Noise::AlongNormals(0.2), 1);
    let held: Vec<bool> = noisy.positions().iter().map(|point| point.x < 0.0).collect();
    let (up, cx) = (vec![Normal::z(); noisy.triangles().len()], Context::default());
    for updater in [flip_free(0), flip_free(1000)] {
        // The first update leaves a factorisation that the second must not take for its own.
        let mut found = noisy.clone();
        updated(&updater, &noisy, &up);
        updater.update_holding(&mut found, &up, &held, &cx).unwrap();
        for ((end, start), held) in found.positions().iter().zip(noisy.positions()).zip(&held) {
            assert_eq!(end == start, *held);
            assert!(start.x < 0.2 || end.z.abs() < 0.006);
        }
        assert!(updater.update_holding(&mut found, &up, &held[1..], &cx).is_err());
    }
}

#[test]
fn awkward_meshes_stay_in_bounds() {
    let rim =
        (0..30_000).map(|step| f64::from(step) * 2e-4).map(|a| Point::new(a.cos(), a.sin(), 0.0));
    let fan = (1..30_000).map(|step| [0, step, step + 1]).collect();
    let fan = Surface::mesh([Point::z()].into_iter().chain(rim).collect(), fan).unwrap();
    for (shape, mesh) in awkward::meshes().into_iter().chain([("fan", fan)]) {
        let opposite = normals(&mesh).iter().map(|normal| -normal).collect();
        for targets in [bent(&mesh), opposite, vec![Normal::zeros(); bent(&mesh).len()]] {
            for (name, updater) in updaters() {
                let gap =
                    largest_gap(updated(&updater, &mesh, &targets).positions(), mesh.positions());
                assert!(gap <= 2.0 * mesh.bounds().diagonal(), "{name} on {shape}: {gap}");
            }
        }
    }
}

#[test]
fn unfit_input_is_refused() {
    let (cx, cancelled) = (Context::default(), Context::default());
    cancelled.cancel();
    for (_, updater) in updaters() {
        let (mut mesh, mut cloud) = (cube(2), geom_shapes::sample(&cube(1), 20, 1));
        let (targets, up) = (bent(&mesh), [Normal::z(); 20]);
        assert!(matches!(updater.accepts(Kind::Cloud), Err(Error::Unsupported(_))));
        assert!(matches!(updater.update(&mut cloud, &up, &cx), Err(Error::Unsupported(_))));
        assert!(matches!(updater.update(&mut mesh, &up, &cx), Err(Error::Data(_))));
        assert!(matches!(updater.update(&mut mesh, &targets, &cancelled), Err(Error::Cancelled)));
        assert_eq!(mesh.positions(), cube(2).positions());
    }
    let mut params = FlipFreeParams::default();
    params.closeness = f64::NAN;
    assert!(FlipFreeUpdater::new(params).unwrap_err().to_string().starts_with("closeness"));
}
