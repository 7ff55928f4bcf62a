//! The connectivity of a tidied mesh.

use crate::{
    Fans, Result,
    adjacency::NONE,
    adjacency::{MANY, Sides, Wedge},
    cache::{Cache, once_list},
    winding,
};
use std::{
    any::Any,
    collections::HashSet,
    sync::{Arc, OnceLock},
};

/// The faces of a mesh's [`Samples`](crate::Samples), and who adjoins whom.
///
/// Face `i` is sample `i`. Faces index the welded vertices, each of which has a face. None is
/// repeated, and those joined by edges are wound the way that most of them were. The methods that
/// take an index panic if it is out of range.
#[derive(Debug)]
pub struct Topology {
    faces: Vec<[u32; 3]>,
    sources: Vec<u32>,
    pub(crate) fans: Fans,
    across: Vec<[u32; 3]>,
    /// The edges of faces left out for having no area: the surface does not end there.
    seams: HashSet<[u32; 2]>,
    boundary: OnceLock<Vec<bool>>,
    cache: Cache,
}

impl Topology {
    /// `faces` have an area, and `sources` are their triangles in the surface. `flat` do not.
    pub(crate) fn new(
        vertex_count: usize,
        mut faces: Vec<[u32; 3]>,
        mut sources: Vec<u32>,
        flat: &[[u32; 3]],
    ) -> Self {
        let mut fans = Fans::new(vertex_count, &faces);
        let mut sides = Sides::find(&faces, &fans);
        if !sides.repeated.is_empty() {
            let kept = |index: &usize| sides.repeated.binary_search(&(*index as u32)).is_err();
            (faces, sources) =
                (0..faces.len()).filter(kept).map(|i| (faces[i], sources[i])).unzip();
            fans = Fans::new(vertex_count, &faces);
            sides = Sides::find(&faces, &fans);
        }
        let mut across = sides.across;
        if sides.clash {
            winding::unify(&mut faces, &mut across);
        }
        let seams = flat.iter().flat_map(|&face| [0, 1, 2].map(|side| edge(face, side))).collect();
        let (boundary, cache) = Default::default();
        Self { faces, sources, fans, across, seams, boundary, cache }
    }

    /// The corners of each face.
    pub fn faces(&self) -> &[[u32; 3]] {
        &self.faces
    }

    /// The number of welded vertices.
    pub fn vertex_count(&self) -> usize {
        self.fans.vertex_count()
    }

    /// The index of a face in [`Surface::triangles`](crate::Surface::triangles).
    pub fn triangle_of(&self, face: usize) -> usize {
        self.sources[face] as usize
    }

    /// The faces that use a vertex, in rising order.
    #[inline]
    pub fn faces_of(&self, vertex: usize) -> &[u32] {
        self.fans.of(vertex)
    }

    /// For each face of a vertex, the corner that follows it and the one that comes before it.
    #[inline]
    pub fn link(&self, vertex: usize) -> impl Iterator<Item = [u32; 2]> + Clone {
        self.faces_of(vertex).iter().map(move |&face| {
            let Wedge { next, previous, .. } = Wedge::at(self.faces(), face, vertex);
            [next, previous]
        })
    }

    /// The faces of a vertex, but at a hub only the `most` that are closest in index to `face`, so
    /// that work for each face of a fan does not cost the square of its size.
    #[inline]
    pub fn faces_near(&self, vertex: usize, face: usize, most: usize) -> &[u32] {
        let fan = self.faces_of(vertex);
        if fan.len() <= most {
            return fan;
        }
        let own = fan.partition_point(|&other| (other as usize) < face);
        &fan[own.saturating_sub(most / 2).min(fan.len() - most)..][..most]
    }

    /// The face across each side, if just one is there. Side `i` runs from corner `i` to the next.
    #[inline]
    pub fn across(&self, face: usize) -> [Option<u32>; 3] {
        self.across[face].map(|other| (other < MANY).then_some(other))
    }

    /// Whether the surface ends at this side of a face.
    #[inline]
    pub fn is_border(&self, face: usize, side: usize) -> bool {
        self.across[face][side] == NONE && !self.seams.contains(&edge(self.faces[face], side))
    }

    /// Whether more than two faces meet at this side of a face.
    #[inline]
    pub fn is_non_manifold(&self, face: usize, side: usize) -> bool {
        self.across[face][side] == MANY
    }

    /// For each vertex, whether it lies on an open border.
    pub fn boundary(&self) -> &[bool] {
        once_list(&self.boundary, || {
            let mut boundary = vec![false; self.vertex_count()];
            for (index, &face) in self.faces.iter().enumerate() {
                for side in (0..3).filter(|&side| self.is_border(index, side)) {
                    edge(face, side).into_iter().for_each(|end| boundary[end as usize] = true);
                }
            }
            boundary
        })
    }

    /// As [`Samples::cached`](crate::Samples::cached), for what depends on the connectivity alone
    /// and so stays valid when the vertices move, such as a factorisation.
    pub fn cached<T: Any + Send + Sync>(
        &self,
        key: u64,
        build: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        self.cache.get_or_build(key, build)
    }
}

fn edge(face: [u32; 3], side: usize) -> [u32; 2] {
    let (a, b) = (face[side], face[(side + 1) % 3]);
    [a.min(b), a.max(b)]
}
