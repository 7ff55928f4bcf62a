//! Proof that every point of a triangle lies near a mesh.
//!
//! The distance to one face is convex, so over a convex polygon it is greatest at a corner. The
//! triangle is cut up until each piece has one face near all its corners, after Bartoň, Hanniel,
//! Elber and Kim, "Precise Hausdorff Distance Computation between Polygonal Meshes", 2010.

use crate::mesh::area_vector;
use geom_core::{Point, Surface};
use geom_neighbors::{MeshIndex, closest_on_triangle};

/// A piece that is still in doubt after so many cuts counts as too far.
const MOST_CUTS: usize = 48;

/// A mesh, and the space within a distance of it.
pub(crate) struct Envelope {
    pub shape: Surface,
    pub index: MeshIndex,
    distance: f64,
}

impl Envelope {
    pub fn new(shape: Surface, distance: f64) -> Self {
        Self { index: MeshIndex::new(&shape), shape, distance }
    }

    pub fn corners(&self, face: usize) -> [Point; 3] {
        self.shape.triangles()[face].map(|vertex| self.shape.positions()[vertex as usize])
    }

    fn is_near(&self, face: usize, points: &[Point]) -> bool {
        let corners = self.corners(face);
        points
            .iter()
            .all(|&point| (closest_on_triangle(corners, point) - point).norm() <= self.distance)
    }

    /// Adds the faces that prove the triangle to be inside, or gives the one nearest to where that fails.
    ///
    /// The last of the `witnesses` is tried first.
    pub fn contains(&self, triangle: [Point; 3], witnesses: &mut Vec<usize>) -> Result<(), usize> {
        if let Some(&last) = witnesses.last().filter(|&&last| self.is_near(last, &triangle)) {
            witnesses.push(last);
            return Ok(());
        }
        let mut pieces = vec![(triangle.to_vec(), 0)];
        while let Some((piece, cuts)) = pieces.pop() {
            let centre = piece[0]
                + piece.iter().map(|corner| corner - piece[0]).sum::<Point>() / piece.len() as f64;
            let nearest = self.index.closest(centre).ok_or(0usize)?;
            if self.is_near(nearest.triangle, &piece) {
                witnesses.push(nearest.triangle);
            } else if nearest.distance > self.distance || cuts == MOST_CUTS {
                return Err(nearest.triangle);
            } else {
                let plane = self.cutting_plane(nearest.triangle, &piece, centre);
                pieces.extend(
                    split(&piece, plane)
                        .into_iter()
                        .filter(|half| !half.is_empty())
                        .map(|half| (half, cuts + 1)),
                );
            }
        }
        Ok(())
    }

    /// A point and a normal: of the wall on a side of the face that cuts the piece best, or else
    /// across the piece's length.
    fn cutting_plane(&self, face: usize, piece: &[Point], centre: Point) -> (Point, Point) {
        let corners = self.corners(face);
        let spokes = piece.iter().map(|corner| corner - centre);
        let longest =
            spokes.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or_default();
        let walls = (0..3).filter_map(|side| {
            let outwards = (corners[(side + 1) % 3] - corners[side])
                .cross(&area_vector(corners))
                .try_normalize(0.0)?;
            let heights = || piece.iter().map(|corner| (corner - corners[side]).dot(&outwards));
            let overhang = heights().fold(0.0, f64::max).min(-heights().fold(0.0, f64::min));
            Some((overhang, (corners[side], outwards)))
        });
        let useful = walls.filter(|wall| wall.0 > 0.01 * self.distance.min(longest.norm()));
        useful.max_by(|a, b| a.0.total_cmp(&b.0)).map_or((centre, longest), |wall| wall.1)
    }
}

/// The parts of a convex polygon on the two sides of a plane (Sutherland and Hodgman 1974).
fn split(polygon: &[Point], (origin, normal): (Point, Point)) -> [Vec<Point>; 2] {
    let mut halves = [Vec::new(), Vec::new()];
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [before, after] = [from, to].map(|corner| (corner - origin).dot(&normal));
        halves[usize::from(before > 0.0)].push(from);
        if (before > 0.0) != (after > 0.0) {
            let cut = from + (to - from) * (before / (before - after));
            halves.iter_mut().for_each(|half| half.push(cut));
        }
    }
    halves
}
