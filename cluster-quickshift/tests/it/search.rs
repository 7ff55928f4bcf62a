use crate::{Scene, scenes};
use approx::assert_relative_eq;
use cluster_quickshift::{Cut, QuickShift, QuickShiftParams};
use geom_core::{Context, Error, Length, Point};
use geom_neighbors::{Tiles, simd};
use geom_shapes::strategies::config;
use proptest::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The denser point of the greatest proximity, found by trying them all.
fn plain_link(scene: &Scene, point: usize) -> Option<(usize, f64)> {
    let denser = |&other: &usize| (scene.density[other], point) > (scene.density[point], other);
    let proximity = |other: usize| {
        let distance = (scene.points[other] - scene.points[point]).norm();
        (other, (-distance * distance / (2.0 * 5.0 * 5.0) - scene.mismatch(point, other)).exp())
    };
    (0..scene.points.len()).filter(denser).map(proximity).max_by(|a, b| a.1.total_cmp(&b.1))
}

fn sheet(side: usize) -> Scene {
    Scene::new((0..side * side).map(|index| {
        let point = Point::new((index % side) as f64, (index / side) as f64, 0.0);
        (point, (index as f64 * 12.9898).sin(), (point.x * 0.2).cos())
    }))
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn the_search_equals_trying_every_pair(scene in scenes()) {
        let trees = simd::levels().into_iter().map(|(_, level)| simd::with_level(level, || scene.tree()));
        for tree in trees { for point in 0..tree.len() {
            let plain = plain_link(&scene, point);
            prop_assert_eq!(tree.parent(point), plain.map(|(parent, _)| parent));
            if let Some((_, proximity)) = plain {
                // Costs of up to 150 are stored as f32.
                assert_relative_eq!(tree.proximity(point).unwrap(), proximity, max_relative = 1e-4);
            }
        } }
    }

    #[test]
    fn parents_lead_to_one_root_whatever_the_settings(
        scene in scenes(),
        sigma_d in prop::sample::select(vec![1e-300, 5.0, 1e300]),
        candidates in 1..20_usize,
        mismatch in prop::sample::select(vec![-1.0, 0.0, f32::INFINITY, f32::NAN]),
    ) {
        let mut params = QuickShiftParams::default();
        (params.sigma_d, params.candidates) = (Length::Natural(sigma_d), candidates);
        let tree = scene.link(params, |_, _, _| mismatch).unwrap();
        prop_assert_eq!((0..tree.len()).filter(|&point| tree.parent(point).is_none()).count(), 1);
        for point in 0..tree.len() {
            let path = std::iter::successors(Some(point), |&point| tree.parent(point));
            prop_assert!(path.take(tree.len() + 1).count() <= tree.len(), "a cycle");
            prop_assert!(tree.proximity(point).is_none_or(|near| (0.0..=1.0).contains(&near)));
        }
    }
}

#[test]
fn work_is_bounded_when_distance_rules_nothing_out() {
    let (scene, calls) = (sheet(80), AtomicUsize::new(0));
    let mut params = QuickShiftParams::default();
    params.candidates = 50;
    let mismatch = |_, _, _| {
        calls.fetch_add(1, Ordering::Relaxed);
        1e9
    };
    scene.link(params, mismatch).unwrap();
    // A point finishes its last leaf of 16, and each try fills 16 lanes. All pairs would be 3200.
    assert!(calls.into_inner() <= (50 + 16) * 16 * scene.points.len());
}

#[test]
fn a_far_copy_is_linked_as_exactly() {
    let near = sheet(9);
    let mut both = near.clone();
    both.points.extend(near.points.iter().map(|point| point + Point::repeat(1e12)));
    both.density.extend(&near.density);
    both.signal.extend(&near.signal);
    let (alone, together) = (near.tree(), both.tree());
    for point in (0..81).filter(|&point| alone.parent(point).is_some()) {
        for copy in [point, point + 81] {
            let [found, expected] = [together.proximity(copy), alone.proximity(point)];
            assert_relative_eq!(found.unwrap(), expected.unwrap(), max_relative = 1e-5);
        }
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let scene = sheet(80);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| scene.tree())
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn no_points_give_no_clusters() {
    assert_eq!(Scene::new([]).tree().cut(Cut::Theta(0.5)).unwrap().count(), 0);
}

#[test]
fn bad_input_is_refused() {
    let mut params = QuickShiftParams::default();
    params.sigma_d = Length::Natural(0.0);
    assert!(
        matches!(QuickShift::new(params), Err(Error::Parameter { name, .. }) if name == "sigma_d")
    );
    let mut scene = sheet(3);
    scene.density[4] = f64::NAN;
    let fault =
        |scene: &Scene| scene.link(Default::default(), |_, _, _| 0.0).unwrap_err().to_string();
    assert!(fault(&scene).contains("point 4"));
    scene.density.pop();
    assert!(fault(&scene).contains("8 densities"));
}

#[test]
fn the_search_can_be_cancelled() {
    let (Scene { points, density, .. }, cx) = (sheet(9), Context::default());
    cx.cancel();
    let search = QuickShift::new(QuickShiftParams::default()).unwrap();
    let tree = search.link(&points, &Tiles::new(&points), 1.0, &density, |_, _, _| 0.0, &cx);
    assert!(matches!(tree, Err(Error::Cancelled)));
}
