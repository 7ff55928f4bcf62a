//! From a height for each sample to a position for each vertex.

use geom_core::{
    Context, Error, Normal, Point, Result, Samples, Surface, Topology, each_face, parallel::*,
};
use nalgebra::Matrix3;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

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
        for face in self.topology.faces_of(vertex).iter().map(|&face| face as usize) {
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
        // Targets that no mesh can meet must not cost a pass over all of it in every round.
        let (budget, spent) = (4 * vertices.len() + 100_000, AtomicUsize::new(0));
        let folded = each_face(|face, vertices| self.is_folded(face as usize, vertices));
        let faulty = |suspects: &[u32], vertices: &[Point]| {
            let goes_on = spent.load(Relaxed) <= budget && cx.check().is_ok();
            if goes_on { folded(suspects, vertices) } else { Vec::new() }
        };
        let boundary = self.topology.boundary();
        let relaxed = |vertex: usize, _, vertices: &[Point]| {
            (!boundary[vertex]).then(|| {
                spent.fetch_add(1, Relaxed);
                self.meet(vertex, self.topology.middle_of_fan(vertex, vertices))
            })
        };
        self.topology.repair(vertices, MOST_UNFOLDING_ROUNDS, faulty, relaxed);
        cx.check()
    }

    fn is_folded(&self, face: usize, vertices: &[Point]) -> bool {
        let (normal, target) = (self.topology.area_vector(face, vertices), self.normals[face]);
        normal.dot(&target) < FOLDED_COSINE * normal.norm() * target.norm_squared()
    }
}
