//! A mesh in the order that the network works in.

use crate::network::Position;
use crate::{
    frame::{Move, widen},
    outcome::Sample,
};
use geom_core::{Point, Topology, parallel::*};
use geom_neighbors::Tiles;

/// The mesh renumbered in spatial order, which is kind to the cache.
pub struct Layout<'a> {
    topology: &'a Topology,
    pub vertices: Vec<Position>,
    pub faces: Vec<[u32; 3]>,
    pub border: Vec<bool>,
    /// The topology's number for each face, and the reverse.
    face_order: Vec<u32>,
    pub face_ranks: Vec<u32>,
}

impl<'a> Layout<'a> {
    pub fn new(topology: &'a Topology, tiles: &Tiles, vertices: Vec<Position>) -> Self {
        let rename = |face: &[u32; 3]| face.map(|vertex| tiles.ranks()[vertex as usize]);
        let renamed: Vec<_> = topology.faces().par_iter().with_min_len(4096).map(rename).collect();
        let face_ranks = rank_by_first_vertex(&renamed, vertices.len());
        let mut face_order = vec![0; face_ranks.len()];
        for (face, &rank) in (0..).zip(&face_ranks) {
            face_order[rank as usize] = face;
        }
        let faces =
            face_order.par_iter().with_min_len(4096).map(|&face| renamed[face as usize]).collect();
        let border = tiles.ranked(topology.boundary());
        Self { topology, vertices, faces, border, face_order, face_ranks }
    }

    /// Where a vertex is after `moves`.
    #[inline]
    pub fn place(&self, vertex: u32, moves: &[Move]) -> Point {
        Point::from(self.vertices[vertex as usize]) + widen(moves[vertex as usize])
    }

    /// Whether a face of the fan hangs on an edge that more than two share. The network would
    /// take the faces there for its own surface, and lay it flat.
    pub fn is_on_fin(&self, fan: &[u32]) -> bool {
        fan.iter().map(|&entry| self.face_order[entry as usize / 4] as usize).any(|face| {
            let across = self.topology.across(face);
            (0..3).any(|side| across[side].is_none() && !self.topology.is_border(face, side))
        })
    }

    /// The direction in which the surface would go on past a border vertex, if there is one.
    pub fn outward(&self, fan: &[u32], moves: &[Move], faces: &[Sample]) -> Option<Point> {
        let place = |vertex: u32| self.place(vertex, moves);
        let mut sum = Point::zeros();
        for &entry in fan {
            let (face, corner) = (entry as usize / 4, entry as usize % 4);
            for side in [corner, (corner + 2) % 3] {
                if self.topology.is_border(self.face_order[face] as usize, side) {
                    let along =
                        place(self.faces[face][(side + 1) % 3]) - place(self.faces[face][side]);
                    sum += along.cross(&widen(faces[face].normal));
                }
            }
        }
        sum.try_normalize(0.0)
    }
}

/// The place of each face, when each comes with the first of its vertices.
fn rank_by_first_vertex(faces: &[[u32; 3]], vertex_count: usize) -> Vec<u32> {
    let first = |&[a, b, c]: &[u32; 3]| a.min(b).min(c) as usize;
    let mut next = vec![0u32; vertex_count];
    faces.iter().for_each(|face| next[first(face)] += 1);
    let mut total = 0;
    for count in &mut next {
        (*count, total) = (total, total + *count);
    }
    let take = |face| {
        let next = &mut next[first(face)];
        std::mem::replace(next, *next + 1)
    };
    faces.iter().map(take).collect()
}
