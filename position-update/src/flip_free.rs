//! The vertex update of the static/dynamic filter's paper.
//!
//! Zhang et al., Eq. 16: it minimises `w |V - V⁰|² + Σ_f |M V_f - P_f|²`. `M` centres a face's
//! corners, and `P_f` is the nearest triangle that has the target normal. Projections of the faces
//! alternate with solves for the vertices.

use crate::{
    layout::{GRAIN, Layout, update_each},
    mesh::{Mesh, move_mesh, needs_faces},
    pulls::{Place, add_pulls},
    solver::{Matrix, Solver, Value},
};
use derive_setters::Setters;
use geom_core::{
    Context, Error, Fans, Kind, Normal, Point, PositionUpdater, Reach, Result, Samples, Surface,
    Topology, check, parallel::*,
};
use serde::{Deserialize, Serialize};
use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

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
    /// are. It has one entry for each of [`Samples::vertices`], or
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

    /// Does now the part of an update that depends on the connectivity alone. Much of that takes one thread, so it
    /// pays to run it beside a filter. A cloud needs none.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn prepare(&self, samples: &Samples, cx: &Context) -> Result<()> {
        let topology = samples.topology().filter(|_| !samples.is_empty());
        topology.map_or(Ok(()), |topology| self.solver(topology, &[], cx).map(drop))
    }

    /// The whole system is multiplied by 3, which makes its Laplacian's entries whole numbers.
    fn anchor(&self, topology: &Topology) -> f64 {
        3.0 * self.params.closeness * topology.faces().len() as f64 / topology.vertex_count() as f64
    }

    fn solver(&self, topology: &Topology, held: &[bool], cx: &Context) -> Result<Arc<Solver>> {
        let (FlipFreeParams { closeness, direct_limit, .. }, layout) =
            (self.params.clone(), Layout::of(topology)?);
        let mut key = DefaultHasher::new();
        (closeness.to_bits(), direct_limit, held).hash(&mut key);
        topology.cached(key.finish(), || {
            Solver::new(system(&layout, self.anchor(topology), held), direct_limit, cx)
        })
    }

    fn place(&self, mesh: &Mesh, held: &[bool], cx: &Context) -> Result<Vec<Point>> {
        let Mesh { topology, layout, start, targets, .. } = mesh;
        let (solver, anchor, iterations) =
            (self.solver(topology, held, cx)?, self.anchor(topology), self.params.iterations);
        let mut scratch = solver.scratch();
        // In units of the size, so that the sides fit in `f32`.
        let per_size = mesh.size.recip();
        let place = |start: &Point| (start * per_size).push(0.0);
        let mut places: Vec<Place> = start.par_iter().map(place).collect();
        let targets: Vec<Value> = targets.par_iter().map(|&target| Value::narrow(target)).collect();
        let [mut forces, mut moves] = [(); 2].map(|()| Value::zeros(start.len()));
        let stretch = solver.stretch();
        for iteration in 0..iterations {
            cx.step(iteration, iterations)?;
            add_pulls(layout, &places, &targets, &mut forces);
            update_each(&mut forces[..held.len()], |vertex, force| {
                if held[vertex] {
                    *force = Value::default();
                }
            });
            solver.solve(&forces, &mut moves, &mut scratch);
            let each = (&mut places, &mut forces, &moves, start).into_par_iter();
            each.with_min_len(GRAIN).for_each(|(at, force, moved, start)| {
                *at += moved.widen().push(0.0) * stretch;
                *force = Value::from_padded((place(start) - *at) * anchor);
            });
        }
        let end = |(start, at): (&Point, &Place)| start + (at - place(start)).xyz() * mesh.size;
        Ok(start.par_iter().zip(&places).map(end).collect())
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
fn system(layout: &Layout, anchor: f64, held: &[bool]) -> Matrix {
    let (faces, count) = (&layout.faces, layout.ranks.len());
    let fans = Fans::of_corners(count, faces, 0..faces.len() as u32);
    let is_free = |vertex: u32| held.get(vertex as usize) != Some(&true);
    Matrix::from_rows(count, count, |vertex, row| {
        let (fan, is_own_free) = (fans.of(vertex), is_free(vertex as u32));
        row.add(vertex as u32, anchor + if is_own_free { 2.0 } else { 3.0 } * fan.len() as f64);
        for &entry in fan.iter().filter(|_| is_own_free) {
            let ([a, b, c], corner) = (faces[entry as usize / 4], entry as usize % 4);
            for other in [[b, c, a][corner], [c, a, b][corner]] {
                if is_free(other) {
                    row.add(other, -1.0);
                }
            }
        }
    })
}
