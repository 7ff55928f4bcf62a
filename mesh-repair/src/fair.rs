//! Bending a lid to continue the surface round it.
//!
//! It minimises the squared cotangent Laplacian (Botsch and Kobbelt 2004) at the lid's vertices and
//! its rim's. That alone flattens a lid, so later rounds aim for an even mean curvature instead, which
//! balls and tubes have (Schneider and Kobbelt 2001). Without the rim's, the lid is a membrane.

use crate::{
    mesh::{area_vector, unit},
    refine::Patch,
    solve::System,
};
use geom_core::Point;

/// A lid gets fewer rounds once they would solve for more vertices than this in all.
const MOST_SOLVED: usize = 50_000;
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
pub(crate) fn fair(patch: &mut Patch, rim: &[Option<Laplacian>]) {
    let rounds = if rim.iter().any(Option::is_some) {
        (MOST_SOLVED / patch.points.len()).clamp(1, 6)
    } else {
        1
    };
    (0..rounds).for_each(|round| bend(patch, rim, round > 0));
}

fn bend(patch: &mut Patch, rim: &[Option<Laplacian>], keeps_curvature: bool) {
    let (mut rows, mut normals) = (rim.to_vec(), vec![Point::zeros(); patch.points.len()]);
    rows.resize(patch.points.len(), Some(Laplacian::default()));
    for face in patch.faces.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        let Some(row) = &mut rows[face[0] as usize] else { continue };
        normals[face[0] as usize] += area_vector(patch.corners(face));
        let [next, previous] = row.add_face(patch.corners(face));
        for (vertex, weight) in face.into_iter().zip([-next - previous, next, previous]) {
            vertex
                .checked_sub(patch.rim as u32)
                .into_iter()
                .for_each(|free| row.add_weight(free, weight));
        }
    }
    if keeps_curvature {
        let counted = || {
            rows.iter()
                .zip(&normals)
                .filter_map(|(row, normal)| Some((row.as_ref()?, unit(*normal))))
        };
        let curvature = counted().map(|(row, normal)| row.value.dot(&normal)).sum::<f64>()
            / counted().map(|(row, _)| row.area).sum::<f64>();
        for (row, normal) in rows.iter_mut().zip(normals) {
            row.iter_mut().for_each(|row| row.value -= unit(normal) * (curvature * row.area));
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
    patch.move_by(system);
}
