//! The connectivity of a tidied mesh.

use crate::{
    Result,
    cache::{Cache, once_list},
    weld::NONE,
    winding,
};
use rayon::prelude::*;
use std::{
    any::Any,
    collections::HashSet,
    sync::{Arc, OnceLock},
};

/// What a side's entry holds when more than two faces meet there.
const MANY: u32 = NONE - 1;

/// The faces of a mesh's [`Samples`](crate::Samples), and who adjoins whom.
///
/// Face `i` is sample `i`. Faces index the welded vertices, each of which has a face. None is
/// repeated, and those joined by edges are wound the way that most of them were. The methods that
/// take an index panic if it is out of range.
#[derive(Debug)]
pub struct Topology {
    faces: Vec<[u32; 3]>,
    sources: Vec<u32>,
    fans: Fans,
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
        if sides.repeated.contains(&true) {
            let kept = |index: &usize| !sides.repeated[*index];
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
        self.fans.starts.len() - 1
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

/// The faces round each vertex.
#[derive(Debug)]
struct Fans {
    starts: Vec<u32>,
    faces: Vec<u32>,
}

impl Fans {
    fn new(vertex_count: usize, faces: &[[u32; 3]]) -> Self {
        let mut starts = vec![0u32; vertex_count + 2];
        for &vertex in faces.as_flattened() {
            starts[vertex as usize + 2] += 1;
        }
        for vertex in 2..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        // Each entry is one place late, and ends up in place as its fan fills.
        let mut listed = vec![0; 3 * faces.len()];
        for (index, face) in faces.iter().enumerate() {
            for &vertex in face {
                let next = &mut starts[vertex as usize + 1];
                listed[*next as usize] = index as u32;
                *next += 1;
            }
        }
        starts.pop();
        Self { starts, faces: listed }
    }

    #[inline]
    fn of(&self, vertex: usize) -> &[u32] {
        &self.faces[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }
}

/// What lies across the sides of each face.
struct Sides {
    across: Vec<[u32; 3]>,
    /// Whether an earlier face has the same corners.
    repeated: Vec<bool>,
    /// Whether any two adjoining faces are wound against each other.
    clash: bool,
}

impl Sides {
    fn find(faces: &[[u32; 3]], fans: &Fans) -> Self {
        let (mut across, mut repeated) = (vec![[NONE; 3]; faces.len()], vec![false; faces.len()]);
        let rows = across.par_iter_mut().zip(&mut repeated).enumerate().with_min_len(4096);
        let clashes = rows.map(|(index, (across, repeated))| {
            let (face, mut clash) = (faces[index], false);
            for side in 0..3 {
                let [from, to, apex] = [0, 1, 2].map(|corner| face[(side + corner) % 3]);
                let (first, second) = (fans.of(from as usize), fans.of(to as usize));
                // The shorter fan, so that the hub of a huge one costs no more than its rim.
                for &other in if first.len() <= second.len() { first } else { second } {
                    let [a, b, c] = faces[other as usize];
                    let has = |vertex| (a == vertex) | (b == vertex) | (c == vertex);
                    if has(from) & has(to) & (other as usize != index) {
                        across[side] = if across[side] == NONE { other } else { MANY };
                        *repeated |= has(apex) & ((other as usize) < index);
                        clash |= winding::runs_along([a, b, c], from, to);
                    }
                }
            }
            clash
        });
        let clash = clashes.reduce(|| false, |a, b| a | b);
        Self { across, repeated, clash }
    }
}
