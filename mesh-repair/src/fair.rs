//! Bending a lid to continue the surface round it.
//!
//! It minimises the squared cotangent Laplacian (Botsch and Kobbelt 2004) at the lid's vertices and
//! its rim's. Without the rim's, the lid is a membrane.

use crate::{mesh::area_vector, refine::Patch, solve::System};
use geom_core::{Bounds, Point};

/// A face of the mesh with a greater cotangent says little about the surface's direction.
const STEEPEST_COTANGENT: f64 = 20.0;

/// The Laplacian at one vertex, times its area.
#[derive(Clone, Default)]
pub(crate) struct Laplacian {
    value: Point,
    area: f64,
    /// How the value changes with each vertex of the lid.
    weights: Vec<(u32, f64)>,
}

impl Laplacian {
    /// That of a rim's vertex over its faces in the mesh, each with that vertex first. None if one is a sliver.
    pub fn of_faces(faces: impl Iterator<Item = [Point; 3]>) -> Option<Self> {
        let mut laplacian = Self::default();
        for corners in faces {
            let weights = laplacian.add_face(corners);
            weights.iter().all(|weight| weight.abs() < STEEPEST_COTANGENT).then_some(())?;
        }
        Some(laplacian)
    }

    /// Gives the weights of the second and third corners.
    fn add_face(&mut self, corners @ [a, b, c]: [Point; 3]) -> [f64; 2] {
        let area =
            area_vector(corners).norm().max(1e-6 * (c - b).norm_squared()).max(f64::MIN_POSITIVE);
        let weights = [(a - c).dot(&(b - c)) / area, (a - b).dot(&(c - b)) / area];
        self.value += (b - a) * weights[0] + (c - a) * weights[1];
        self.area += area;
        weights
    }

    fn add_weight(&mut self, vertex: u32, weight: f64) {
        match self.weights.iter_mut().find(|known| known.0 == vertex) {
            Some(known) => known.1 += weight,
            None => self.weights.push((vertex, weight)),
        }
    }
}

/// `rim` has the mesh's part of the Laplacian at each vertex of the rim that is to count.
pub(crate) fn fair(patch: &mut Patch, rim: Vec<Option<Laplacian>>) {
    let mut rows = rim;
    rows.resize(patch.points.len(), Some(Laplacian::default()));
    for face in patch.faces.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        let Some(row) = &mut rows[face[0] as usize] else { continue };
        let [next, previous] = row.add_face(patch.corners(face));
        for (vertex, weight) in face.into_iter().zip([-next - previous, next, previous]) {
            vertex
                .checked_sub(patch.rim as u32)
                .into_iter()
                .for_each(|free| row.add_weight(free, weight));
        }
    }
    let mut system = System::new(patch.points.len() - patch.rim, 3);
    for row in rows.iter().flatten() {
        for &(vertex, weight) in &row.weights {
            system.add_right(vertex, (row.value * (-weight / row.area)).as_slice());
            row.weights
                .iter()
                .for_each(|&(other, theirs)| system.add(vertex, other, weight * theirs / row.area));
        }
    }
    let size = Bounds::of(&patch.points).diagonal();
    // A lid that would leave its rim farther than that is wide has no sound tangents to follow.
    let Some(moves) = system.solve().filter(|moves| moves.iter().all(|step| step.abs() <= size))
    else {
        return;
    };
    for (point, &step) in patch.points[patch.rim..].iter_mut().zip(moves.as_chunks::<3>().0) {
        *point += Point::from(step);
    }
}
