//! The vertex update of the static/dynamic filter's paper.
//!
//! Zhang et al., Eq. 16: it minimises `w |V - V⁰|² + Σ_f |M V_f - P_f|²`. `M` centres a face's
//! corners, and `P_f` is the nearest triangle that has the target normal. Projections of the faces
//! alternate with solves for the vertices.

use crate::{
    layout::{GRAIN, update_each},
    mesh::{Mesh, gaps_to_plane, move_mesh, needs_faces},
    solver::{Matrix, Solver, Value},
};
use derive_setters::Setters;
use geom_core::{
    Context, Error, Kind, Normal, Point, PositionUpdater, Reach, Result, Surface, check,
};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::hash::{DefaultHasher, Hash, Hasher};

const NAME: &str = "flip-free";

/// Settings of [`FlipFreeUpdater`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct FlipFreeParams {
    /// Weight of staying near the input; larger moves less. Default 0.001.
    pub closeness: f64,
    /// How many times to project the faces and solve. Default 20.
    pub iterations: usize,
    /// The most vertices for which the system is factored whole. Larger meshes get a multigrid
    /// cycle for each solve, which is nearly the same and takes linear time. Default 20 000.
    pub direct_limit: usize,
}

impl Default for FlipFreeParams {
    fn default() -> Self {
        Self { closeness: 0.001, iterations: 20, direct_limit: 20_000 }
    }
}

/// Moves all of a mesh's vertices together, so that each face turns to its target, right side up.
///
/// Zhang, Deng, Hong, Peng, Qin and Liu, "Static/Dynamic Filtering for Mesh Geometry", IEEE TVCG,
/// 2019. The factorisation is kept with the mesh's connectivity, so that later updates of the same
/// surface, or of its clones, skip it.
#[derive(Clone, Debug)]
pub struct FlipFreeUpdater {
    params: FlipFreeParams,
}

impl FlipFreeUpdater {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`] names the first bad one.
    pub fn new(params: FlipFreeParams) -> Result<Self> {
        check::within("closeness", params.closeness, 1e-5..=1e6)?;
        check::within("iterations", params.iterations, 1..=10_000)?;
        check::within("direct_limit", params.direct_limit, 0..=1_000_000)?;
        Ok(Self { params })
    }

    /// As [`update`](PositionUpdater::update), but the vertices marked in `held` stay where they
    /// are. It has one entry for each of [`Samples::vertices`](geom_core::Samples::vertices), or
    /// none.
    ///
    /// # Errors
    /// If the surface is a cloud, or `targets` or `held` has the wrong length.
    pub fn update_holding(
        &self,
        surface: &mut Surface,
        targets: &[Normal],
        held: &[bool],
        cx: &Context,
    ) -> Result<()> {
        move_mesh(NAME, surface, targets, |mesh| {
            let (given, wanted) = (held.len(), mesh.start.len());
            if given != 0 && given != wanted {
                return Err(Error::parameter("held", format!("has {given} entries, not {wanted}")));
            }
            let held = if held.contains(&true) { mesh.layout.arrange(held) } else { Vec::new() };
            self.place(&mesh, &held, cx)
        })
    }

    fn place(&self, mesh: &Mesh, held: &[bool], cx: &Context) -> Result<Vec<Point>> {
        let FlipFreeParams { closeness, iterations, direct_limit } = self.params;
        let Mesh { layout, start, targets, .. } = mesh;
        // The whole system is multiplied by 3, which makes its Laplacian's entries whole numbers.
        let anchor = 3.0 * closeness * targets.len() as f64 / start.len() as f64;
        let mut key = DefaultHasher::new();
        (closeness.to_bits(), direct_limit, held).hash(&mut key);
        let prepare = || Solver::new(system(mesh, anchor, held), direct_limit, cx);
        let solver = mesh.topology.cached(key.finish(), prepare)?;

        let mut scratch = solver.scratch();
        let mut positions: Vec<Point> = start.par_iter().copied().collect();
        let [mut forces, mut moves] = [(); 2].map(|()| Value::zeros(start.len()));
        let (anchor, stiffness) = (anchor / mesh.size, 3.0 / mesh.size);
        let stride = mesh.size * solver.stretch();
        for iteration in 0..iterations {
            cx.step(iteration, iterations)?;
            layout.add_to_corners(&mut forces, |face| {
                pulls(|| layout.corners(face, &positions), &targets[face], stiffness)
            });
            update_each(&mut forces[..held.len()], |vertex, force| {
                if held[vertex] {
                    *force = Value::default();
                }
            });
            solver.solve(&forces, &mut moves, &mut scratch);
            let each = (&mut positions, &mut forces, &moves, start).into_par_iter();
            each.with_min_len(GRAIN).for_each(|(at, force, moved, start)| {
                *at += moved.widen() * stride;
                *force = Value::narrow((start - *at) * anchor);
            });
        }
        Ok(positions)
    }
}

impl PositionUpdater for FlipFreeUpdater {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        self.update_holding(surface, targets, &[], cx)
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        needs_faces(NAME, kind)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        // A move fades by a factor of e over the root of 1 / closeness edges.
        Some(Reach::of_spacings(3.0 / self.params.closeness.sqrt()))
    }
}

/// Each face ties its corners together, and `anchor` ties each vertex to where it started.
fn system(mesh: &Mesh, anchor: f64, held: &[bool]) -> Matrix {
    let Mesh { topology, layout, .. } = mesh;
    let is_free = |vertex: usize| held.get(vertex) != Some(&true);
    Matrix::from_rows(mesh.start.len(), mesh.start.len(), |vertex, row| {
        let fan = topology.faces_of(layout.vertex_sources[vertex] as usize);
        row.add(vertex as u32, anchor + 3.0 * fan.len() as f64);
        if is_free(vertex) {
            let corners = fan.iter().flat_map(|&face| topology.faces()[face as usize]);
            let corners = corners.map(|corner| layout.ranks[corner as usize]);
            corners.filter(|&other| is_free(other as usize)).for_each(|other| row.add(other, -1.0));
        }
    })
}

/// The way from each corner to the nearest face that has the target normal, times `stiffness`.
///
/// The rare case fetches the corners again, so that the common one can keep them in registers.
#[inline(always)]
fn pulls(corners: impl Fn() -> [Point; 3], target: &Normal, stiffness: f64) -> [Value; 3] {
    let [a, b, c] = corners();
    if (b - a).cross(&(c - a)).dot(target) < 0.0 {
        return pulls_to_line(corners, target, stiffness);
    }
    let (target, [a, b, c]) = (Value::narrow(*target), gaps_to_plane(&[a, b, c], target));
    let pull = |gap: f64| target * (gap * stiffness) as f32;
    [pull(a), pull(b), pull(c)]
}

/// For a face that is upside down, the nearest one that is not has collapsed to a line.
#[cold]
#[inline(never)]
fn pulls_to_line(corners: impl Fn() -> [Point; 3], target: &Normal, stiffness: f64) -> [Value; 3] {
    let [a, b, c] = corners();
    let centroid = ((b - a) + (c - a)) / 3.0;
    let centred = [-centroid, (b - a) - centroid, (c - a) - centroid];
    let across = target.cross(&Normal::ith(target.iamin(), 1.0)).normalize();
    let along = target.cross(&across);
    let (mut spread, mut skew) = (0.0, 0.0);
    for corner in &centred {
        let (x, y) = (corner.dot(&across), corner.dot(&along));
        spread += x * x - y * y;
        skew += 2.0 * x * y;
    }
    let (sine, cosine) = (skew.atan2(spread) / 2.0).sin_cos();
    let line = across * cosine + along * sine;
    centred.map(|corner| Value::narrow((line * line.dot(&corner) - corner) * stiffness))
}
