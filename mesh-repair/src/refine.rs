//! Giving a lid the density of the faces round it, by Liepa's splits and Delaunay flips.

use crate::{mesh::area_vector, solve::System, triangulate::IsEdge};
use geom_core::{Bounds, Point};
use geom_neighbors::Tiles;
use std::{collections::HashMap, f64::consts::SQRT_2};

/// At an even density a lid's faces go by the square of its rim's edges. So they grow away from the
/// rim, by their distance times that count over this, which keeps their number near linear.
const GRADING_EDGES: f64 = 20_000.0;
const STEEPEST_GRADING: f64 = 0.8;
/// A lid has no more vertices than so many, and so many more for each of its rim's.
const MOST_VERTICES: [usize; 2] = [60_000, 8];

/// A lid. Its first points are the rim's.
pub(crate) struct Patch {
    pub points: Vec<Point>,
    pub faces: Vec<[u32; 3]>,
    pub rim: usize,
    /// The length that edges should have at each point.
    pub scales: Vec<f64>,
}

impl Patch {
    /// Splits and flips until its edges are as short as its `scales`.
    pub fn refined(self, is_edge: IsEdge) -> Self {
        let (rim, tiles, faces) =
            (self.rim, Tiles::new(&self.points[..self.rim]), self.faces.clone());
        let grading = (rim as f64 / GRADING_EDGES).min(STEEPEST_GRADING);
        let mut work = Flipper { patch: self, sides: HashMap::new(), pending: Vec::new(), is_edge };
        faces.into_iter().enumerate().for_each(|(at, face)| work.set(at, face));
        if work.patch.points.len() > rim {
            work.relax();
        }
        work.pending.clear();
        loop {
            let count = work.patch.faces.len();
            for face in 0..count {
                let vertices @ [a, b, c] = work.patch.faces[face];
                let corners = work.patch.corners(vertices);
                let centre = corners.iter().sum::<Point>() / 3.0;
                let scale =
                    vertices.iter().map(|&vertex| work.patch.scales[vertex as usize]).sum::<f64>()
                        / 3.0;
                let reach = SQRT_2
                    * corners
                        .iter()
                        .map(|corner| (corner - centre).norm())
                        .fold(f64::INFINITY, f64::min);
                let depth = || {
                    tiles.nearly_nearest(centre).map_or(0.0, |near| near.distance_squared.sqrt())
                };
                let has_room = work.patch.points.len() < MOST_VERTICES[0] + MOST_VERTICES[1] * rim;
                if has_room && reach > scale && reach > scale + grading * depth() {
                    let (middle, end) = (work.patch.points.len() as u32, work.patch.faces.len());
                    work.patch.points.push(centre);
                    work.patch.scales.push(scale);
                    work.patch.faces.extend([[0; 3]; 2]);
                    for (at, corners) in
                        [(face, [a, b, middle]), (end, [b, c, middle]), (end + 1, [c, a, middle])]
                    {
                        work.set(at, corners);
                    }
                }
            }
            if work.patch.faces.len() == count {
                return work.patch;
            }
            work.relax();
        }
    }

    /// Moves the inner points by the solution of a system.
    pub fn move_by(&mut self, system: System) {
        let size = Bounds::of(&self.points).diagonal();
        // A lid that would leave its rim farther than that is wide has no sound tangents to follow.
        let Some(moves) =
            system.solve().filter(|moves| moves.iter().all(|step| step.abs() <= size))
        else {
            return;
        };
        for (point, &step) in self.points[self.rim..].iter_mut().zip(moves.as_chunks::<3>().0) {
            *point += Point::from(step);
        }
    }

    pub fn corners(&self, face: [u32; 3]) -> [Point; 3] {
        face.map(|vertex| self.points[vertex as usize])
    }
}

struct Flipper<'a> {
    patch: Patch,
    /// The face of each side, by its start and its end.
    sides: HashMap<[u32; 2], usize>,
    /// The sides that may need a flip.
    pending: Vec<[u32; 2]>,
    is_edge: IsEdge<'a>,
}

impl Flipper<'_> {
    fn set(&mut self, face: usize, corners @ [a, b, c]: [u32; 3]) {
        self.patch.faces[face] = corners;
        for side in [[a, b], [b, c], [c, a]] {
            self.sides.insert(side, face);
            self.pending.push(side);
        }
    }

    /// The face of a side, and its third corner.
    fn beyond(&self, side: [u32; 2]) -> Option<(usize, u32)> {
        let face = *self.sides.get(&side)?;
        Some((face, self.patch.faces[face].into_iter().find(|corner| !side.contains(corner))?))
    }

    /// Off a plane, flips may go round in circles, so their number is bounded.
    fn relax(&mut self) {
        let mut flips = 20 * self.patch.faces.len();
        while let Some([a, b]) = self.pending.pop() {
            let Some(((first, c), (second, d))) = self.beyond([a, b]).zip(self.beyond([b, a]))
            else {
                continue;
            };
            if flips > 0 && self.wants_flip([a, b, c, d]) {
                flips -= 1;
                self.sides.remove(&[a, b]);
                self.sides.remove(&[b, a]);
                self.set(first, [c, a, d]);
                self.set(second, [d, b, c]);
            }
        }
    }

    /// Whether the angles at `c` and `d` exceed a half turn, and the edge from one to the other is
    /// new and folds nothing.
    fn wants_flip(&self, [a, b, c, d]: [u32; 4]) -> bool {
        let vector = |face| area_vector(self.patch.corners(face));
        let cosine = |tip| {
            let [tip, a, b] = self.patch.corners([tip, a, b]);
            (a - tip).dot(&(b - tip)) / ((a - tip).norm_squared() * (b - tip).norm_squared()).sqrt()
        };
        let on_rim = (c.max(d) as usize) < self.patch.rim;
        cosine(c) + cosine(d) < -1e-9
            && vector([c, a, d]).dot(&vector([d, b, c])) > 0.0
            && !self.sides.contains_key(&[c, d])
            && !(on_rim && (self.is_edge)([c as usize, d as usize]))
    }
}
