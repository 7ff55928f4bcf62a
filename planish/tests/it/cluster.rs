//! Clusters follow the parts, and cost the surface nothing that it held.

use cluster_quickshift::Cut;
use geom_core::{
    Attribute, Context, Domain, Error, Length, Message, Point, Stage, Surface, Values,
};
use geom_shapes::{
    Noise, add_noise, awkward, blob, cube, joined, sample, strategies::*, transformed,
};
use planish::{ClusterParams, Clustering, Clusters};
use proptest::prelude::*;
use std::{
    collections::{BTreeMap, BTreeSet},
    sync::mpsc,
};

fn clustering(change: impl FnOnce(&mut ClusterParams)) -> geom_core::Result<Clustering> {
    let mut params = ClusterParams::default();
    change(&mut params);
    Clustering::new(params)
}

fn find(surface: &Surface, change: impl FnOnce(&mut ClusterParams)) -> Clusters {
    clustering(change).unwrap().find(surface, &Context::default()).unwrap()
}

fn sides(mesh: &Surface) -> impl Iterator<Item = [usize; 2]> {
    mesh.triangles()
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
        .map(|side| side.map(|v| v as usize))
}

/// Spreads the least index through each piece of a closed mesh's clusters.
fn pieces(mesh: &Surface, labels: &[i32]) -> usize {
    let (mut least, mut before) = ((0..labels.len()).collect::<Vec<_>>(), Vec::new());
    while least != before {
        before.clone_from(&least);
        for [a, b] in sides(mesh).filter(|&[a, b]| labels[a] == labels[b]) {
            least[a] = least[a].min(least[b]);
        }
    }
    BTreeSet::from_iter(least).len()
}

#[test]
fn six_clusters_of_a_cube_are_its_sides() {
    for clean in [cube(24), sample(&cube(1), 4000, 1)] {
        let noisy = add_noise(&clean, Noise::AlongNormals(0.1), 1);
        let labels = find(&noisy, |p| (p.count, p.connected) = (Some(6), true)).labels();
        let mut labels_of_side = BTreeMap::<_, BTreeSet<_>>::new();
        for (point, label) in clean.positions().iter().zip(labels) {
            // Within three edges of a crease, a vertex may go either way.
            if point.iter().filter(|x| x.abs() > 0.37).count() == 1 {
                let axis = point.iamax();
                labels_of_side.entry((axis, point[axis] > 0.0)).or_default().insert(label);
            }
        }
        let all: Vec<_> = labels_of_side.values().flatten().collect();
        assert_eq!((all.len(), BTreeSet::from_iter(&all).len()), (6, 6), "{labels_of_side:?}");
    }
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn a_count_of_connected_clusters_is_exact(seed: u64, count in 1..200_usize) {
        let mesh = add_noise(&blob(4, seed), Noise::Isotropic(0.2), seed);
        let labels = find(&mesh, |p| (p.count, p.connected) = (Some(count), true)).labels();
        prop_assert_eq!(pieces(&mesh, &labels), count);
        prop_assert!(BTreeSet::from_iter(labels).into_iter().eq(0..count as i32));
    }

    #[test]
    fn clusters_follow_units_and_placement(seed: u64, change in similarity()) {
        let mesh = add_noise(&blob(4, seed), Noise::Isotropic(0.1), seed);
        let [here, there] = [&mesh, &transformed(&mesh, &change)].map(|mesh| find(mesh, |_| ()).labels());
        // Rounding may decide a near tie the other way.
        let same = here.iter().zip(&there).filter(|(a, b)| a == b).count();
        prop_assert!(same * 100 >= here.len() * 99, "{} of {}", same, here.len());
    }
}

#[test]
fn cutting_again_equals_a_new_search() {
    let mesh = blob(4, 1);
    let mut clusters = find(&mesh, |_| ());
    let before = clusters.count();
    clusters.recut(Cut::Theta(0.4), false).unwrap();
    assert!(clusters.count() > before);
    assert_eq!(clusters.labels(), find(&mesh, |params| params.theta = 0.4).labels());
}

#[test]
fn adjoining_clusters_differ_in_colour() {
    let mut mesh = blob(4, 2);
    clustering(|params| params.count = Some(300))
        .unwrap()
        .apply(&mut mesh, &Context::default())
        .unwrap();
    let [labels, colours] =
        ["cluster", "colour"].map(|name| mesh.attribute(Domain::Vertex, name).unwrap());
    assert!(matches!((labels.values(), colours.values()), (Values::I32(_), Values::U8(_))));
    for [a, b] in sides(&mesh) {
        let same_colour = (0..3).all(|channel| colours.get(a, channel) == colours.get(b, channel));
        assert_eq!(same_colour, labels.get(a, 0) == labels.get(b, 0));
    }
}

#[test]
fn colours_and_labels_at_hand_are_kept() {
    let (mut mesh, (sender, notes)) = (cube(4), mpsc::channel());
    let own = Values::U16((0..3 * mesh.positions().len() as u16).collect());
    mesh.set_attribute(Attribute::new("colour", Domain::Vertex, 3, own.clone()).unwrap()).unwrap();
    let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
    (0..2).for_each(|_| clustering(|_| ()).unwrap().apply(&mut mesh, &cx).unwrap());
    assert_eq!(mesh.attribute(Domain::Vertex, "original_colour").unwrap().values(), &own);
    assert!(mesh.attribute(Domain::Vertex, "original_cluster").is_some());
    assert!(
        notes
            .try_iter()
            .any(|m| matches!(m, Message::Note(text) if text.contains("original_colour")))
    );
    assert_eq!(mesh.positions(), cube(4).positions());
}

#[test]
fn unused_vertices_join_no_cluster_and_twins_join_one() {
    let (mesh, spare) = (blob(3, 1), Surface::cloud(vec![Point::repeat(9.0)]).unwrap());
    let labels = find(&joined(&mesh, &spare), |_| ()).labels();
    assert_eq!(labels.iter().position(|&label| label == -1), Some(mesh.positions().len()));
    let unwelded = find(&awkward::unwelded(&mesh), |_| ()).labels();
    let pairs = BTreeSet::from_iter(mesh.corners().iter().zip(unwelded));
    assert_eq!(pairs.len(), mesh.positions().len());
}

#[test]
fn awkward_shapes_are_clustered() {
    let shapes = awkward::meshes().into_iter().chain(awkward::clouds());
    for (name, surface) in shapes.filter(|(name, _)| !name.ends_with("normals")) {
        for width in [1e-300, 1.0, 1e300].map(Length::Natural) {
            let stage = clustering(|p| (p.sigma_d, p.sigma_q, p.connected) = (width, width, true));
            let outcome = stage.unwrap().apply(&mut surface.clone(), &Context::default());
            assert!(outcome.is_ok(), "{name}: {outcome:?}");
        }
    }
}

#[test]
fn bad_settings_are_refused_by_name() {
    let zero = Length::Natural(0.0);
    for (setting, outcome) in [
        ("theta", clustering(|params| params.theta = 1.0)),
        ("count", clustering(|params| params.count = Some(0))),
        ("sigma_s", clustering(|params| params.sigma_s = zero)),
        ("sigma_r", clustering(|params| params.sigma_r = zero)),
        ("sigma_d", clustering(|params| params.sigma_d = zero)),
        ("sigma_q", clustering(|params| params.sigma_q = zero)),
    ] {
        assert!(matches!(outcome, Err(Error::Parameter { name, .. }) if name == setting));
    }
}
