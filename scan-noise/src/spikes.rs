//! Vertices that stand far out of a mesh.

use geom_core::{Point, Result, Samples, Surface, Topology, parallel::*};

/// A spike is over this many times as high as its foot is wide, from the middle.
const SPIKE: f64 = 10.0;

/// The welded vertices that stand far out of a mesh, each with the middle of its neighbours.
///
/// # Errors
/// None so far.
pub fn spikes(mesh: &Surface) -> Result<Vec<(usize, Point)>> {
    let samples = Samples::new(mesh)?;
    let Some(topology) = samples.topology() else { return Ok(Vec::new()) };
    let spike = |vertex: usize| Some((vertex, foot(topology, samples.vertices(), vertex)?));
    Ok((0..topology.vertex_count()).into_par_iter().with_min_len(4096).filter_map(spike).collect())
}

fn foot(topology: &Topology, points: &[Point], vertex: usize) -> Option<Point> {
    let rim = || topology.link(vertex).map(|ends| ends.map(|end| points[end as usize]));
    // One face rules out nearly every vertex: each of a spike's is a needle.
    let [first, second] = rim().next()?;
    let narrowest = ((SPIKE - 1.0) / 2.0).powi(2) * (second - first).norm_squared();
    ((points[vertex] - first).norm_squared() >= narrowest).then_some(())?;
    let count = topology.faces_of(vertex).len() as f64;
    let middle = points[vertex]
        + rim().flatten().map(|end| end - points[vertex]).sum::<Point>() / (2.0 * count);
    let height = (points[vertex] - middle).norm_squared();
    rim()
        .flatten()
        .all(|end| SPIKE * SPIKE * (end - middle).norm_squared() < height)
        .then_some(middle)
}
