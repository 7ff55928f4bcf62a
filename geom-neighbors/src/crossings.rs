//! Which faces of a mesh pass through each other.

mod boxes;
mod flat;
mod hubs;
mod triangles;

pub use flat::flat_fans;

use crate::{Tiles, closest::Entry, simd};
use boxes::{Box32, Boxes};
use geom_core::{Point, paired, parallel::*, sort_by_integer};
use rstar::{AABB, RTree, primitives::Rectangle};

/// The most faces in a leaf of the tree. A tile of vertices has about 32.
const LEAF: usize = 48;

/// An index for finding the faces that cross, by exact predicates.
///
/// Faces that only touch, or share an edge, do not cross. The methods panic if an index is out of
/// range.
#[derive(Debug)]
pub struct Crossings<'a> {
    faces: &'a [[u32; 3]],
    /// The faces, leaf after leaf, and where each leaf starts.
    order: Vec<u32>,
    starts: Vec<usize>,
    /// The first leaf of the fans of hubs, and from there on the hub of each leaf.
    first_fan: usize,
    hubs: Vec<u32>,
    /// The tile of vertices that each face goes with.
    homes: Vec<u32>,
    /// Boxes are in `f32`, about this point.
    origin: Point,
    tree: RTree<Entry>,
}

impl<'a> Crossings<'a> {
    /// Indexes the faces, for any places of their vertices on the way from `from` to `to`.
    pub fn new(faces: &'a [[u32; 3]], from: &[Point], to: &[Point]) -> Self {
        Self::with_tiles(faces, &Tiles::new(from), from, to)
    }

    /// As [`new`](Self::new), given the tiles of the vertices at about those places.
    pub fn with_tiles(faces: &'a [[u32; 3]], tiles: &Tiles, from: &[Point], to: &[Point]) -> Self {
        // The middle corner in spatial order, so that the hub of a fan does not get all its faces.
        let home = |face: &[u32; 3]| {
            let [a, b, c] = face.map(|vertex| tiles.place(vertex as usize).0 as u32);
            a.min(b).max(a.max(b).min(c))
        };
        let (mut fans, homes): (_, Vec<u32>) =
            join(|| hubs::fans(faces, from.len()), || faces.par_iter().map(home).collect());
        let (mut next, mut starts, mut total) = (vec![0; tiles.tile_count()], Vec::new(), 0);
        let mut is_in_fan = vec![false; faces.len()];
        fans.iter().for_each(|&(_, face)| is_in_fan[face as usize] = true);
        let others = || (0..).zip(&homes).filter(|&(face, _)| !is_in_fan[face as usize]);
        others().for_each(|(_, &home)| next[home as usize] += 1);
        for next in &mut next {
            starts.extend((total..total + *next).step_by(LEAF));
            (*next, total) = (total, total + *next);
        }
        let mut order = vec![0; total];
        for (face, &home) in others() {
            order[next[home as usize]] = face;
            next[home as usize] += 1;
        }
        sort_by_integer(&mut fans, |&(_, face)| paired(homes[face as usize], face));
        sort_by_integer(&mut fans, |&(hub, _)| hub.into());
        let (first_fan, mut hubs) = (starts.len(), Vec::new());
        for leaf in fans.chunk_by(|a, b| a.0 == b.0).flat_map(|fan| fan.chunks(LEAF)) {
            starts.push(order.len());
            hubs.push(leaf[0].0);
            order.extend(leaf.iter().map(|own| own.1));
        }
        starts.push(order.len());
        let origin = to.get(to.len() / 2).copied().unwrap_or_default();
        let mut index =
            Self { faces, order, starts, first_fan, hubs, homes, origin, tree: RTree::new() };
        let sweep =
            |(from, to): (&Point, &Point)| Box32::at(from - origin).join(Box32::at(to - origin));
        let swept: Vec<Box32> = from.par_iter().zip(to).map(sweep).collect();
        let entry = |leaf: usize| {
            let corners = index.leaf(leaf).iter().flat_map(|&face| faces[face as usize]);
            let (min, max) = corners
                .map(|vertex| swept[vertex as usize])
                .fold(Box32::EMPTY, Box32::join)
                .corners();
            Entry::new(Rectangle::from_corners(min, max), leaf as u32)
        };
        index.tree =
            RTree::bulk_load((0..index.starts.len() - 1).into_par_iter().map(entry).collect());
        index
    }

    /// Whether two faces cross, with their vertices at these places.
    pub fn cross(&self, pair: [u32; 2], vertices: &[Point]) -> bool {
        triangles::cross(pair.map(|face| self.faces[face as usize]), vertices)
    }

    /// Each pair of faces that cross, once.
    pub fn all(&self, vertices: &[Point]) -> Vec<[u32; 2]> {
        self.all_given(vertices, &vec![false; vertices.len()])
    }

    /// As [`all`](Self::all), and faster, given the [`flat_fans`] of these vertices.
    pub fn all_given(&self, vertices: &[Point], flat: &[bool]) -> Vec<[u32; 2]> {
        // A corner whose fan is not flat is blanked out.
        let corner = |(vertex, (point, &is_flat)): (usize, (&Point, &bool))| {
            (Box32::at(point - self.origin), if is_flat { vertex as u32 } else { u32::MAX })
        };
        let corners: Vec<_> = vertices.par_iter().zip(flat).enumerate().map(corner).collect();
        let describe = |&face: &u32| {
            let [a, b, c] = self.faces[face as usize].map(|vertex| &corners[vertex as usize]);
            (a.0.join(b.0).join(c.0), face, [a.1, b.1, c.1])
        };
        let all: Vec<_> = self.order.par_iter().map(describe).collect();
        drop(corners);
        let (of_leaf, level) =
            (|leaf: usize| &all[self.starts[leaf]..self.starts[leaf + 1]], simd::level());
        let search = |near: &mut Boxes, leaf: usize| {
            let (own, mut pairs) = (of_leaf(leaf), Vec::new());
            let reach = own.iter().map(|face| face.0).fold(Box32::EMPTY, Box32::join);
            near.clear();
            let hub = self.hub(leaf);
            let later = self.leaves_near(reach).filter(|&other| other > leaf);
            for other in [leaf]
                .into_iter()
                .chain(later)
                .filter(|&other| hub.is_none() || self.hub(other) != hub)
            {
                of_leaf(other)
                    .iter()
                    .filter(|face| face.0.overlaps(reach))
                    .for_each(|face| near.push(*face));
            }
            near.pad();
            simd::dispatch!(level, simd => {
                for (place, &(bounds, face, corners)) in own.iter().enumerate() {
                    let first = if hub.is_some() { 0 } else { place + 1 };
                    near.visit(simd, first, bounds, corners, |other| pairs.push([face, other]));
                }
            });
            pairs.retain(|&pair| self.cross(pair, vertices));
            pairs
        };
        let mut pairs: Vec<_> = (0..self.starts.len() - 1)
            .into_par_iter()
            .map_init(Boxes::default, search)
            .flatten_iter()
            .collect();
        let mut leaf = self.first_fan;
        for fan in self.hubs.chunk_by(|a, b| a == b) {
            let own = &self.order[self.starts[leaf]..self.starts[leaf + fan.len()]];
            leaf += fan.len();
            if !flat[fan[0] as usize] {
                hubs::near_pairs(fan[0], own, self.faces, vertices, |pair| {
                    pairs.extend(self.cross(pair, vertices).then_some(pair))
                });
            }
        }
        pairs
    }

    /// The pairs that cross and hold one of these faces. A pair of two of them comes twice.
    pub fn involving(&self, faces: &[u32], vertices: &[Point]) -> Vec<[u32; 2]> {
        // Faces come in clusters, and those of one tile share the boxes round them.
        let mut by_home: Vec<_> =
            faces.iter().map(|&face| (self.homes[face as usize], face)).collect();
        sort_by_integer(&mut by_home, |&(home, face)| paired(home, face));
        let level = simd::level();
        let search = |near: &mut Boxes, own: &[(u32, u32)]| {
            let boxed = |&(_, face): &(u32, u32)| self.boxed(face, vertices);
            let (reach, mut pairs) =
                (own.iter().map(boxed).fold(Box32::EMPTY, Box32::join), Vec::new());
            near.clear();
            for &other in self.leaves_near(reach).flat_map(|leaf| self.leaf(leaf)) {
                let bounds = self.boxed(other, vertices);
                if bounds.overlaps(reach) {
                    near.push((bounds, other, [u32::MAX; 3]));
                }
            }
            near.pad();
            simd::dispatch!(level, simd => for own in own {
                near.visit(simd, 0, boxed(own), [u32::MAX; 3], |other| pairs.push([own.1, other]));
            });
            pairs.retain(|&pair| self.cross(pair, vertices));
            pairs
        };
        let groups: Vec<_> = by_home.chunk_by(|a, b| a.0 == b.0).collect();
        groups.into_par_iter().map_init(Boxes::default, search).flatten_iter().collect()
    }

    fn hub(&self, leaf: usize) -> Option<u32> {
        leaf.checked_sub(self.first_fan).map(|at| self.hubs[at])
    }

    fn leaf(&self, leaf: usize) -> &[u32] {
        &self.order[self.starts[leaf]..self.starts[leaf + 1]]
    }

    #[inline(always)]
    fn boxed(&self, face: u32, vertices: &[Point]) -> Box32 {
        let [a, b, c] = self.faces[face as usize];
        let at = |vertex: u32| Box32::at(vertices[vertex as usize] - self.origin);
        at(a).join(at(b)).join(at(c))
    }

    fn leaves_near(&self, bounds: Box32) -> impl Iterator<Item = usize> + use<'_> {
        let (min, max) = bounds.corners();
        self.tree
            .locate_in_envelope_intersecting(AABB::from_corners(min, max))
            .map(|entry| entry.data as usize)
    }
}
