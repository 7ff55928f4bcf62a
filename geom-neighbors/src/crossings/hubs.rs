//! Fans of very many faces. All their boxes meet at the hub, so they are told apart by direction.

use super::Entry;
use geom_core::Point;
use rstar::{RTree, RTreeObject, primitives::Rectangle};

/// A vertex with more faces than this is a hub.
const MOST_FACES: u32 = 256;

/// Each face that has a hub, after that hub. A face with several hubs goes with the greatest.
pub(super) fn fans(faces: &[[u32; 3]], vertex_count: usize) -> Vec<(u32, u32)> {
    let mut valences = vec![0_u32; vertex_count];
    faces.as_flattened().iter().for_each(|&vertex| valences[vertex as usize] += 1);
    if valences.iter().all(|&count| count <= MOST_FACES) {
        return Vec::new();
    }
    let valence = |vertex: &u32| valences[*vertex as usize];
    let hub = |corners: &[u32; 3]| {
        corners.iter().copied().max_by_key(valence).filter(|own| valence(own) > MOST_FACES)
    };
    faces.iter().zip(0..).filter_map(|(corners, face)| Some((hub(corners)?, face))).collect()
}

/// The pairs of one hub's faces that may cross: those whose arcs on the unit sphere round it are near.
pub(super) fn near_pairs(
    hub: u32,
    fan: &[u32],
    faces: &[[u32; 3]],
    vertices: &[Point],
    mut visit: impl FnMut([u32; 2]),
) {
    let entry = |&face: &u32| {
        let corners = faces[face as usize];
        let at = corners.iter().position(|&corner| corner == hub).unwrap_or(0);
        let [from, to] = [1, 2].map(|step| {
            let spoke = vertices[corners[(at + step) % 3] as usize] - vertices[hub as usize];
            spoke.try_normalize(0.0).unwrap_or_default()
        });
        // The arc leaves its chord by no more than this, rounding included.
        let bulge = Point::repeat((to - from).norm_squared() / 4.0 + 1e-12);
        Entry::new(
            Rectangle::from_corners((from.inf(&to) - bulge).into(), (from.sup(&to) + bulge).into()),
            face,
        )
    };
    let tree = RTree::bulk_load(fan.iter().map(entry).collect());
    for own in &tree {
        let near = tree.locate_in_envelope_intersecting(own.envelope());
        near.filter(|other| other.data > own.data).for_each(|other| visit([own.data, other.data]));
    }
}
