//! Whether a mesh is a sound solid.

use geom_core::{Error, Result, Samples, Surface, Topology};
use geom_neighbors::crossing_pairs;
use serde::Serialize;

/// What a slicer or a solid modeller would ask of a mesh.
///
/// Vertices at one place count as one, and faces that are repeated or have no area do not count.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Health {
    /// The parts that share no vertex.
    pub pieces: usize,
    /// The edges that have one face.
    pub open_edges: usize,
    /// The edges that have more than two.
    pub non_manifold_edges: usize,
    /// The triangles that pass through another.
    pub crossing_faces: usize,
    /// Whether there are faces, and every edge has just two.
    pub closed: bool,
    /// The volume, if it is closed. Pieces that overlap count twice.
    pub volume: Option<f64>,
}

/// Examines a mesh.
///
/// # Errors
/// If the surface is a cloud.
pub fn health(mesh: &Surface) -> Result<Health> {
    let samples = Samples::new(mesh)?;
    let topology = samples
        .topology()
        .ok_or_else(|| Error::Unsupported("health is of meshes, and this is a cloud".into()))?;
    let faces = topology.faces();
    let (mut open_edges, mut crowded) = (0, Vec::new());
    for (face, side) in (0..faces.len()).flat_map(|face| (0..3).map(move |side| (face, side))) {
        let (a, b) = (faces[face][side], faces[face][(side + 1) % 3]);
        open_edges += usize::from(topology.is_border(face, side));
        crowded.extend(topology.is_non_manifold(face, side).then(|| [a.min(b), a.max(b)]));
    }
    let closed = open_edges == 0 && crowded.is_empty() && !faces.is_empty();
    Ok(Health {
        pieces: pieces(topology),
        open_edges,
        non_manifold_edges: distinct(crowded),
        crossing_faces: distinct(crossing_pairs(&samples)?.into_flattened()),
        closed,
        volume: crate::compare::volume(&samples).filter(|_| closed),
    })
}

fn distinct<T: Ord>(mut items: Vec<T>) -> usize {
    items.sort_unstable();
    items.dedup();
    items.len()
}

fn pieces(topology: &Topology) -> usize {
    let mut pieces = petgraph::unionfind::UnionFind::new(topology.vertex_count());
    let joins = topology
        .faces()
        .iter()
        .flat_map(|&[a, b, c]| [(a, b), (a, c)])
        .filter(|&(a, b)| pieces.union(a, b));
    topology.vertex_count() - joins.count()
}
