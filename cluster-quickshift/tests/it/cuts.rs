use crate::{Scene, scenes};
use cluster_quickshift::{Cut, Partition};
use geom_core::{Error, Point};
use geom_shapes::strategies::config;
use petgraph::{algo::connected_components, graph::UnGraph};
use proptest::{prelude::*, sample::Index};

fn edges_within(scene: &Scene, radius: f64) -> Vec<[u32; 2]> {
    let near = |[a, b]: &[usize; 2]| (scene.points[*a] - scene.points[*b]).norm() < radius;
    let pairs = (0..scene.points.len()).flat_map(|a| (0..=a).map(move |b| [a, b]));
    pairs.filter(near).map(|pair| pair.map(|point| point as u32)).collect()
}

/// Every point must have an edge to itself, or it may not be counted.
fn pieces(partition: &Partition, edges: &[[u32; 2]]) -> usize {
    let label = |point: u32| partition.labels()[point as usize];
    let inside = edges.iter().map(|&[a, b]| (a, b)).filter(|&(a, b)| label(a) == label(b));
    connected_components(&UnGraph::<(), ()>::from_edges(inside))
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn theta_cuts_just_the_weak_links(scene in scenes(), theta in 0.01..0.99) {
        let tree = scene.tree();
        let clusters = tree.cut(Cut::Theta(theta)).unwrap();
        for (point, &label) in clusters.labels().iter().enumerate() {
            if let Some((parent, proximity)) = tree.parent(point).zip(tree.proximity(point)) {
                prop_assert_eq!(clusters.labels()[parent] == label, proximity >= 1.0 - theta);
            }
        }
    }

    #[test]
    fn a_lower_theta_never_gives_fewer_clusters(scene in scenes(), theta in 0.01..0.99, share in 0.01..1.0) {
        let tree = scene.tree();
        let count = |theta| tree.cut(Cut::Theta(theta)).unwrap().count();
        prop_assert!(count(theta * share) >= count(theta));
    }

    #[test]
    fn a_count_is_met_exactly(scene in scenes(), count: Index) {
        let count = count.index(scene.points.len()) + 1;
        let clusters = scene.tree().cut(Cut::Count(count)).unwrap();
        prop_assert_eq!(clusters.count(), count);
        for (label, &size) in clusters.sizes().iter().enumerate() {
            let members = clusters.labels().iter().filter(|&&other| other as usize == label);
            prop_assert!(size > 0 && members.count() == size);
        }
    }

    #[test]
    fn connected_clusters_are_one_piece_each(scene in scenes(), radius in 3.0..12.0, count: Index) {
        let (tree, edges) = (scene.tree(), edges_within(&scene, radius));
        let clusters = tree.cut_connected(Cut::Theta(0.9), &edges).unwrap();
        prop_assert_eq!(pieces(&clusters, &edges), clusters.count());

        let parts = pieces(&tree.cut(Cut::Count(1)).unwrap(), &edges);
        for count in [parts, parts + count.index(tree.len() - parts + 1)] {
            let clusters = tree.cut_connected(Cut::Count(count), &edges).unwrap();
            prop_assert_eq!((clusters.count(), pieces(&clusters, &edges)), (count, count));
        }
        if parts > 1 {
            let fault = tree.cut_connected(Cut::Count(parts - 1), &edges).unwrap_err().to_string();
            prop_assert!(fault.contains(&format!("{parts} separate parts")), "{}", fault);
        }
    }
}

/// Two rows of 100 points, a gap of 20 apart.
fn two_rows() -> Vec<(Point, f64, f64)> {
    let row = |x: i32| (Point::x() * f64::from(x), f64::from(x), 0.0);
    (0..100).chain(120..220).map(row).collect()
}

#[test]
fn strays_do_not_use_up_the_count() {
    for density in [-1e3, 1e3] {
        let mut rows = two_rows();
        rows.push((Point::new(219.0, 900.0, 0.0), density, 0.0));
        assert_eq!(Scene::new(rows).tree().cut(Cut::Count(2)).unwrap().sizes(), [100, 101]);
    }
}

#[test]
fn borders_count_the_edges_between_clusters() {
    let clusters = Scene::new(two_rows()).tree().cut(Cut::Count(2)).unwrap();
    let borders = clusters.borders(&[[0, 1], [150, 3], [99, 100], [7, 4000]]);
    assert_eq!(borders.iter().map(|b| (b.clusters, b.edges)).collect::<Vec<_>>(), [([0, 1], 2)]);
}

#[test]
fn bad_cuts_are_refused_by_name() {
    let tree = Scene::new(two_rows()).tree();
    let thetas = [0.0, 1.0, -0.5, f64::NAN].map(|theta| (Cut::Theta(theta), "theta"));
    let counts = [0, 201, usize::MAX].map(|count| (Cut::Count(count), "count"));
    for (cut, setting) in thetas.into_iter().chain(counts) {
        assert!(matches!(tree.cut(cut), Err(Error::Parameter { name, .. }) if name == setting));
    }
    assert!(matches!(tree.cut_connected(Cut::Count(2), &[[0, 200]]), Err(Error::Data(_))));
}
