//! From a height for each sample to a position for each vertex.

use geom_core::{Context, Error, Normal, Point, Result, Samples, Surface, Topology};
use nalgebra::Matrix3;
use rayon::prelude::*;

/// How firmly a vertex keeps its place along the surface. A crease of 20 degrees pulls as hard.
const TANGENTIAL_HOLD: f64 = 0.03;

/// A face more than 60 degrees from its target is folded, or crushed to a sliver.
const FOLDED_COSINE: f64 = 0.5;

const MOST_UNFOLDING_ROUNDS: usize = 300;

/// Moves each sample along its normal by its height, in the file's units.
///
/// A cloud stores the normals. A vertex of a mesh goes to where the planes of its moved faces
/// meet, so creases stay sharp. Where relief was steep enough to fold as it flattens, the inner
/// vertices slide along the new surface to open the fold.
///
/// # Errors
/// Unless there is one finite normal and one finite height for each sample, or if cancelled.
pub fn move_along_normals(
    surface: &mut Surface,
    normals: &[Normal],
    heights: &[f64],
    cx: &Context,
) -> Result<()> {
    let samples = Samples::new(surface)?;
    samples.check_normals(normals)?;
    if heights.len() != samples.len() || !heights.iter().all(|height| height.is_finite()) {
        return Err(Error::parameter("heights", "must be finite, and one for each sample"));
    }
    let unit = |normal: &Normal| normal.try_normalize(0.0).unwrap_or_default();
    let normals: Vec<Normal> = normals.par_iter().map(unit).collect();
    let moved = (samples.positions(), &normals, heights).into_par_iter();
    let points: Vec<Point> =
        moved.map(|(point, normal, &height)| point + normal * height).collect();
    let Some(topology) = samples.topology() else {
        surface.move_vertices(points)?;
        return surface.set_sample_normals(&normals);
    };
    let planes = Planes { topology, points: &points, normals: &normals, areas: samples.areas() };
    let starts = samples.vertices().par_iter().enumerate();
    let mut vertices: Vec<Point> =
        starts.map(|(vertex, &from)| planes.meet(vertex, from)).collect();
    planes.unfold(&mut vertices, cx)?;
    surface.move_vertices(vertices)
}

/// The plane that each face should lie in.
struct Planes<'a> {
    topology: &'a Topology,
    points: &'a [Point],
    normals: &'a [Normal],
    areas: &'a [f64],
}

impl Planes<'_> {
    /// The point near `from` that lies best on the planes of a vertex's faces.
    fn meet(&self, vertex: usize, from: Point) -> Point {
        let (mut matrix, mut pull) = (Matrix3::zeros(), Point::zeros());
        let (mut mean, mut total) = (Normal::zeros(), 0.0);
        for face in self.faces_of(vertex) {
            let (normal, weighted) = (self.normals[face], self.normals[face] * self.areas[face]);
            matrix += weighted * normal.transpose();
            pull += weighted * normal.dot(&(self.points[face] - from));
            mean += weighted;
            total += self.areas[face];
        }
        let mean = mean.try_normalize(0.0).unwrap_or_default();
        let hold = (Matrix3::identity() - mean * mean.transpose()) * TANGENTIAL_HOLD;
        let step = (matrix / total + hold).try_inverse().map(|inverse| inverse * (pull / total));
        from + step.filter(|step| step.norm_squared().is_finite()).unwrap_or_default()
    }

    /// Moves the inner corners of folded faces to the middle of their neighbours, again and again.
    fn unfold(&self, vertices: &mut [Point], cx: &Context) -> Result<()> {
        let (faces, boundary) = (self.topology.faces(), self.topology.boundary());
        let mut suspects: Vec<usize> = (0..faces.len()).collect();
        // Targets that no mesh can meet must not cost a pass over all of it in every round.
        let mut budget = 4 * vertices.len() + 100_000;
        for _ in 0..MOST_UNFOLDING_ROUNDS {
            let folded = suspects.par_iter().filter(|&&face| self.is_folded(face, vertices));
            let corners = folded.flat_map_iter(|&face| faces[face]).map(|vertex| vertex as usize);
            let loose = distinct(corners.filter(|&vertex| !boundary[vertex]).collect());
            if loose.is_empty() || loose.len() > budget {
                break;
            }
            budget -= loose.len();
            let relax = |&vertex: &usize| self.meet(vertex, self.middle(vertex, vertices));
            let relaxed: Vec<Point> = loose.par_iter().map(relax).collect();
            loose.iter().zip(relaxed).for_each(|(&vertex, point)| vertices[vertex] = point);
            suspects = distinct(loose.iter().flat_map(|&vertex| self.faces_of(vertex)).collect());
            cx.check()?;
        }
        Ok(())
    }

    fn faces_of(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.topology.faces_of(vertex).iter().map(|&face| face as usize)
    }

    fn corners(&self, face: usize, vertices: &[Point]) -> [Point; 3] {
        self.topology.faces()[face].map(|vertex| vertices[vertex as usize])
    }

    fn is_folded(&self, face: usize, vertices: &[Point]) -> bool {
        let [a, b, c] = self.corners(face, vertices);
        let (normal, target) = ((b - a).cross(&(c - a)), self.normals[face]);
        normal.dot(&target) < FOLDED_COSINE * normal.norm() * target.norm_squared()
    }

    /// The mean of the centroids of a vertex's faces.
    fn middle(&self, vertex: usize, vertices: &[Point]) -> Point {
        let corners = self.faces_of(vertex).flat_map(|face| self.corners(face, vertices));
        let sum: Point = corners.map(|corner| corner - vertices[vertex]).sum();
        vertices[vertex] + sum / (3 * self.topology.faces_of(vertex).len()) as f64
    }
}

fn distinct(mut indices: Vec<usize>) -> Vec<usize> {
    indices.par_sort_unstable();
    indices.dedup();
    indices
}
