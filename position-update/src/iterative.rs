//! The plain vertex update, in small local steps.
//!
//! Gradient steps on `Σ_f Σ_{v in f} (n_f·(v - c_f))²`, with target normals `n` and centroids `c`.

use crate::{
    layout::update_each,
    mesh::{Mesh, gaps_to_plane, move_mesh, needs_faces},
};
use derive_setters::Setters;
use geom_core::{
    Context, Kind, Normal, Point, PositionUpdater, Reach, Result, Surface, check, parallel::*,
};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const NAME: &str = "iterative";

/// Settings of [`IterativeUpdater`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct IterativeParams {
    /// How many steps to take. Default 10.
    pub iterations: usize,
    /// Whether to keep open borders from creeping inwards or outwards. They still move up and
    /// down with the surface. Default false.
    pub hold_border: bool,
}

impl Default for IterativeParams {
    fn default() -> Self {
        Self { iterations: 10, hold_border: false }
    }
}

/// Moves each vertex of a mesh, again and again, by its mean way to its faces' target planes.
///
/// Sun, Rosin, Martin and Langbein, "Fast and Effective Feature-Preserving Mesh Denoising", IEEE
/// TVCG, 2007. It is quick and keeps the volume well, but reaches only as many rings as it takes
/// steps, and cannot tell a face from its flipped twin.
#[derive(Clone, Debug)]
pub struct IterativeUpdater {
    params: IterativeParams,
}

impl IterativeUpdater {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`](geom_core::Error::Parameter) names the first bad one.
    pub fn new(params: IterativeParams) -> Result<Self> {
        check::within("iterations", params.iterations, 1..=10_000)?;
        Ok(Self { params })
    }
}

impl PositionUpdater for IterativeUpdater {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        let IterativeParams { iterations, hold_border } = self.params;
        move_mesh(NAME, surface, targets, |mesh| {
            let border = if hold_border { outward_directions(&mesh, targets) } else { Vec::new() };
            let Mesh { topology, layout, start: mut positions, targets, .. } = mesh;
            let mut shares = vec![0.0; positions.len()];
            update_each(&mut shares, |vertex, share| {
                let fan = topology.faces_of(layout.vertex_sources[vertex] as usize);
                *share = 1.0 / fan.len().max(1) as f64;
            });
            let mut sums = vec![Point::zeros(); positions.len()];
            for iteration in 0..iterations {
                cx.step(iteration, iterations)?;
                layout.add_to_corners(&mut sums, |face| {
                    let target = &targets[face];
                    let [a, b, c] = gaps_to_plane(&layout.corners(face, &positions), target);
                    [target * a, target * b, target * c]
                });
                for &(vertex, outward) in &border {
                    let creep = outward * outward.dot(&sums[vertex]);
                    sums[vertex] -= creep;
                }
                update_each(&mut positions, |vertex, at| *at += sums[vertex] * shares[vertex]);
                update_each(&mut sums, |_, sum| *sum = Point::zeros());
            }
            Ok(positions)
        })
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        needs_faces(NAME, kind)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(Reach::of_spacings(2.0).repeated(self.params.iterations))
    }
}

/// For each vertex on a border, the direction in which the target surface would go on past it.
/// `targets` are in the topology's order.
fn outward_directions(mesh: &Mesh, targets: &[Normal]) -> Vec<(usize, Normal)> {
    let Mesh { topology, layout, start, .. } = mesh;
    let sides: Vec<_> = (0..targets.len())
        .into_par_iter()
        .flat_map_iter(|face| (0..3).map(move |side| (face, side)))
        .filter(|&(face, side)| topology.is_border(face, side))
        .collect();
    let mut sums = BTreeMap::<usize, Normal>::new();
    for (face, side) in sides {
        let corner = |index: usize| layout.ranks[topology.faces()[face][index % 3] as usize];
        let ends = [corner(side) as usize, corner(side + 1) as usize];
        let outward = (start[ends[1]] - start[ends[0]]).cross(&targets[face]);
        ends.into_iter().for_each(|end| *sums.entry(end).or_default() += outward);
    }
    sums.into_iter().filter_map(|(vertex, sum)| Some((vertex, sum.try_normalize(0.0)?))).collect()
}
