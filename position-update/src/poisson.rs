//! The vertex update that matches rotated gradients.
//!
//! It minimises `Σ_f A_f |∇V_f - R_f ∇V⁰_f|²` and a slight pull to the start; `R_f` turns a face to its target.

use crate::{
    layout::update_each,
    mesh::{Mesh, move_mesh, needs_faces},
    solver::{Matrix, Solver, Value},
};
use derive_setters::Setters;
use geom_core::{
    ConjugateGradients, Context, Kind, Normal, Point, PositionUpdater, Result, Surface, check,
};
use serde::{Deserialize, Serialize};

const NAME: &str = "Poisson";
/// A sliver's weights are scaled down to this, so that it cannot spoil the system's condition.
const HEAVIEST_EDGE: f64 = 100.0;
const DIRECT_LIMIT: usize = 20_000;
const MOST_STEPS: usize = 200;
/// The share of the first error, in the system's own norm, at which the solve stops.
const TOLERANCE: f64 = 1e-6;

/// Settings of [`PoissonUpdater`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct PoissonParams {
    /// Weight of staying near the input. Default 0.1. The paper has no such term: 0.00001 gives its
    /// form, in which a noisy mesh swells as its faces are laid flat.
    pub closeness: f64,
}

impl Default for PoissonParams {
    fn default() -> Self {
        Self { closeness: 0.1 }
    }
}

/// Turns each face of a mesh to its target, then joins the faces again by solving Poisson's
/// equation.
///
/// This is the update that Zhang et al., "Static/Dynamic Filtering for Mesh Geometry", compare
/// theirs with. Faces keep their size, so the surface does not shrink.
#[derive(Clone, Debug)]
pub struct PoissonUpdater {
    params: PoissonParams,
}

impl PoissonUpdater {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`](geom_core::Error::Parameter) names the first bad one.
    pub fn new(params: PoissonParams) -> Result<Self> {
        check::within("closeness", params.closeness, 1e-6..=1e6)?;
        Ok(Self { params })
    }
}

impl PositionUpdater for PoissonUpdater {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        move_mesh(NAME, surface, targets, |mesh| {
            let Mesh { layout, start, targets, .. } = &mesh;
            let anchor = self.params.closeness * targets.len() as f64 / start.len() as f64;
            let mut weights = vec![[0.0; 3]; targets.len()];
            update_each(&mut weights, |face, own| *own = cotangents(layout.corners(face, start)));
            let mut forces = vec![Point::zeros(); start.len()];
            layout.add_to_corners(&mut forces, |face| {
                let turned = turning(layout.corners(face, start), &targets[face]);
                laplacian(turned.map(|way| way / mesh.size), weights[face])
            });
            let solver = Solver::new(system(&mesh, anchor), DIRECT_LIMIT, cx)?;
            let multiply = |step, moves: &[Point], product: &mut [Point]| {
                update_each(product, |vertex, product| *product = moves[vertex] * anchor);
                let share = |face| laplacian(layout.corners(face, moves), weights[face]);
                layout.add_to_corners(product, share);
                cx.step(step, MOST_STEPS)
            };
            let mut right = vec![Value::default(); start.len()];
            let (mut rough, mut scratch) = (right.clone(), solver.scratch());
            let precondition = |rest: &[Point], guess: &mut [Point]| {
                update_each(&mut right, |vertex, right| *right = Value::narrow(rest[vertex]));
                solver.solve(&right, &mut rough, &mut scratch);
                update_each(guess, |vertex, guess| *guess = rough[vertex].widen());
            };
            let mut positions = ConjugateGradients { steps: MOST_STEPS, tolerance: TOLERANCE }
                .solve(forces, Point::dot, precondition, multiply)?;
            update_each(&mut positions, |vertex, way| *way = start[vertex] + *way * mesh.size);
            Ok(positions)
        })
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        needs_faces(NAME, kind)
    }
}

/// The weight of the side opposite each corner: half the cotangent of the angle there.
fn cotangents([a, b, c]: [Point; 3]) -> [f64; 3] {
    let dots = [(b - a).dot(&(c - a)), (c - b).dot(&(a - b)), (a - c).dot(&(b - c))];
    let largest = dots.iter().fold(0.0, |largest, dot| dot.abs().max(largest));
    let divisor = (2.0 * (b - a).cross(&(c - a)).norm()).max(largest / HEAVIEST_EDGE);
    dots.map(|dot| if divisor > 0.0 { dot / divisor } else { 0.0 })
}

/// One face's share of the Laplacian of values at its corners.
#[inline]
fn laplacian([a, b, c]: [Point; 3], weights: [f64; 3]) -> [Point; 3] {
    let (bc, ca, ab) = ((b - c) * weights[0], (c - a) * weights[1], (a - b) * weights[2]);
    [ab - ca, bc - ab, ca - bc]
}

/// How each corner moves when the face turns about the first, the shortest way to `target`.
fn turning([a, b, c]: [Point; 3], target: &Normal) -> [Point; 3] {
    let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
    let (axis, cosine) = (normal.cross(target), normal.dot(target));
    let way = |side: Point| {
        if cosine > -1.0 + 1e-9 {
            return axis.cross(&side) + axis.cross(&axis.cross(&side)) / (1.0 + cosine);
        }
        // Any half turn is shortest: take the one about the first side.
        let hinge = (b - a).normalize();
        (hinge * hinge.dot(&side) - side) * 2.0
    };
    [Point::zeros(), way(b - a), way(c - a)]
}

fn system(mesh: &Mesh, anchor: f64) -> Matrix {
    let Mesh { topology, layout, start, .. } = mesh;
    Matrix::from_rows(start.len(), start.len(), |vertex, row| {
        let own = vertex as u32;
        row.add(own, anchor);
        for &face in topology.faces_of(layout.vertex_sources[vertex] as usize) {
            let mut corners = topology.faces()[face as usize].map(|old| layout.ranks[old as usize]);
            let place = corners.iter().position(|&corner| corner == own).unwrap_or(0);
            corners.rotate_left(place);
            let [_, to_last, to_next] = cotangents(corners.map(|corner| start[corner as usize]));
            row.add(own, to_next + to_last);
            row.add(corners[1], -to_next);
            row.add(corners[2], -to_last);
        }
    })
}
