//! Tests of the median updater.

use geom_core::{Context, Length, Message, Normal, Point, PositionUpdater, Samples, Surface};
use geom_neighbors::simd;
use geom_shapes::{Base, Relief, awkward, bumpy, bumpy_mesh, strategies::*, transformed};
use position_update::{MedianParams, MedianRule, MedianUpdater, move_along_normals};
use proptest::prelude::*;

const R: f64 = 0.2371;
/// Not the default, since some shapes' facets meet at just 30 degrees, where rounding would decide.
const ANGLE: f64 = 30.7;

fn updater(r: f64, rule: MedianRule) -> MedianUpdater {
    let mut params = MedianParams::default();
    (params.r, params.update, params.angle_limit) = (Length::Units(r), rule, ANGLE);
    MedianUpdater::new(params).unwrap()
}

fn normals(surface: &Surface) -> Vec<Normal> {
    Samples::new(surface).unwrap().normals().to_vec()
}

fn updated(surface: &Surface, targets: &[Normal], r: f64, rule: MedianRule) -> Surface {
    let mut result = surface.clone();
    updater(r, rule).update(&mut result, targets, &Context::default()).unwrap();
    result
}

fn mean_gap(a: &[Point], b: &[Point]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).norm()).sum::<f64>() / a.len() as f64
}

/// Where a point of a cloud goes, straight from the formulas.
fn twin(p: &[Point], m: &[Normal], i: usize, rule: MedianRule) -> Point {
    let counts = |&j: &usize| (p[j] - p[i]).norm() <= R && m[i].angle(&m[j]) <= ANGLE.to_radians();
    let vote = |j: usize| {
        let (offset, cosine) = (p[j] - p[i], m[i].dot(&m[j]));
        let gaussian = |distance: f64| (-distance * distance / (2.0 * R * R)).exp();
        let to_plane = offset.dot(&m[j]);
        match rule {
            MedianRule::Median => {
                (offset.dot(&(m[i] + m[j])) / (1.0 + cosine), gaussian(offset.norm()))
            }
            MedianRule::Unsquared => (to_plane / cosine, cosine * gaussian(offset.norm())),
            _ => (to_plane / cosine, cosine * gaussian(to_plane)),
        }
    };
    let mut votes: Vec<(f64, f64)> = (0..p.len()).filter(counts).map(vote).collect();
    let total: f64 = votes.iter().map(|vote| vote.1).sum();
    votes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut below = 0.0;
    let reaches_half = |vote: &&(f64, f64)| {
        below += vote.1;
        below >= total / 2.0
    };
    p[i] + m[i] * votes.iter().find(reaches_half).unwrap().0
}

#[test]
fn true_normals_flatten_the_relief_of_clouds_and_meshes() {
    for (base, relief) in [(Base::Cube, Relief::Bumps), (Base::Sphere, Relief::Dents)] {
        for shape in [bumpy(base, relief, 10_000, 0), bumpy_mesh(base, relief, 40, 0)] {
            let result = updated(&shape.surface, &normals(&shape.base), 0.14, MedianRule::Median);
            let error = |surface: &Surface| mean_gap(surface.positions(), shape.base.positions());
            let share = error(&result) / error(&shape.surface);
            assert!(share < 0.1, "{base:?} as a {}: {share}", result.kind());
        }
    }
}

#[test]
fn the_median_keeps_planes_creases_and_spheres_but_the_papers_rule_inflates() {
    let ball = bumpy(Base::Sphere, Relief::Bumps, 2000, 0).base;
    let moved = |surface: &Surface, rule| {
        mean_gap(updated(surface, &normals(surface), R, rule).positions(), surface.positions())
    };
    for surface in [&geom_shapes::plane(10), &geom_shapes::cube(10), &ball] {
        assert!(moved(surface, MedianRule::Median) < 1e-7);
    }
    assert!(moved(&geom_shapes::sphere(3), MedianRule::Median) < 2e-4);
    let inflated = updated(&ball, &normals(&ball), R, MedianRule::Paper);
    assert!(inflated.positions().iter().all(|point| point.norm() > 0.51));
}

#[test]
fn weights_let_a_minority_win() {
    let grid = geom_shapes::plane(20).positions().to_vec();
    let is_base = |index: usize| index.is_multiple_of(4);
    let lift =
        |(i, point): (usize, &Point)| point + Point::z() * if is_base(i) { 0.0 } else { 0.05 };
    let mut cloud = Surface::cloud(grid.iter().enumerate().map(lift).collect()).unwrap();
    let weights: Vec<_> = (0..grid.len()).map(|i| if is_base(i) { 1.0 } else { 0.01 }).collect();
    let (up, cx) = (vec![Normal::z(); grid.len()], Context::default());
    updater(R, MedianRule::Median).update_weighted(&mut cloud, &up, &weights, &cx).unwrap();
    assert!(mean_gap(cloud.positions(), &grid) < 1e-7);
}

#[test]
fn an_overhang_flattens_without_a_fold() {
    let mut mesh = geom_shapes::plane(40);
    let lean = |p: &Point| p + Point::new(0.15, 0.0, 0.08) * (-p.norm_squared() / 0.008).exp();
    mesh.set_positions(mesh.positions().iter().map(lean).collect()).unwrap();
    assert!(normals(&mesh).iter().any(|normal| normal.z < -0.2));
    let samples = Samples::new(&mesh).unwrap();
    let heights: Vec<f64> = samples.positions().iter().map(|centroid| -centroid.z).collect();
    let up = vec![Normal::z(); samples.len()];
    move_along_normals(&mut mesh, &up, &heights, &Context::default()).unwrap();
    assert!(normals(&mesh).iter().all(|normal| normal.z > 0.999));
}

#[test]
fn an_empty_radius_warns_that_nothing_moved() {
    let (sender, messages) = std::sync::mpsc::channel();
    let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
    let sphere = geom_shapes::sphere(2);
    let mut result = sphere.clone();
    updater(1e-4, MedianRule::Median).update(&mut result, &normals(&sphere), &cx).unwrap();
    assert_eq!(result.positions(), sphere.positions());
    assert!(
        matches!(messages.try_recv(), Ok(Message::Warning(text)) if text.contains("nothing moved"))
    );
}

#[test]
fn awkward_input_is_taken_at_any_radius() {
    for (name, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        let diagonal = surface.bounds().diagonal().max(1e-20);
        for r in [1e-300, 0.2 * diagonal, 1e300] {
            let (mut result, cx) = (surface.clone(), Context::default());
            let outcome =
                updater(r, MedianRule::Median).update(&mut result, &normals(&surface), &cx);
            assert_eq!(outcome.is_err(), name.contains("normals"), "{name}, {r}: {outcome:?}");
            assert!(result.bounds().diagonal() <= 2.0 * diagonal, "{name}, {r}");
        }
    }
}

proptest! {
    #![proptest_config(config(6))]

    /// The search finds the median to within a thousandth of the radius.
    #[test]
    fn each_rule_equals_its_twin(cloud in noisy_cloud()) {
        let targets = normals(&cloud);
        for rule in [MedianRule::Median, MedianRule::Unsquared, MedianRule::Paper] {
            let place = |point| twin(cloud.positions(), &targets, point, rule);
            let expected: Vec<Point> = (0..targets.len()).map(place).collect();
            for (name, level) in simd::levels() {
                let result = simd::with_level(level, || updated(&cloud, &targets, R, rule));
                let error = mean_gap(result.positions(), &expected);
                prop_assert!(error < 2e-4 * R, "{name}, {rule:?}: {error}");
            }
        }
    }

    #[test]
    fn the_result_follows_a_similarity(mesh in noisy_mesh(), similarity in similarity()) {
        let run = |mesh: &Surface, r| updated(mesh, &normals(mesh), r, MedianRule::Median);
        let expected = transformed(&run(&mesh, R), &similarity);
        let result = run(&transformed(&mesh, &similarity), R * similarity.scaling());
        prop_assert!(mean_gap(result.positions(), expected.positions()) < 1e-5 * similarity.scaling());
    }
}
