//! Meshes that were drawn, not measured, and the spikes of those that were.

use crate::{quantile, share};
use geom_core::{Point, Result, Samples, Surface, Topology};
use rayon::prelude::*;

const PROBES: usize = 8192;

/// A sliver's longest side is over this many times its height.
const SLIVER: f64 = 8.0;

/// Faces lie in one plane if the sine between them is smaller: the rounding of 32-bit coordinates.
const COPLANAR: f64 = 3e-4;

/// A spike is over this many times as high as its foot is wide, from the middle.
const SPIKE: f64 = 10.0;

struct Face {
    longest: f64,
    area: f64,
    has_coplanar_neighbor: bool,
}

/// Why a mesh is a design and no scan, if it is one. A design has no noise: its slivers, folds and
/// long faces are meant.
///
/// # Errors
/// None so far.
pub fn design(mesh: &Surface) -> Result<Option<&'static str>> {
    let samples = Samples::new(mesh)?;
    let Some(topology) = samples.topology().filter(|_| !samples.is_empty()) else {
        return Ok(None);
    };
    let (extent, size) = (samples.extent(), samples.size());
    let face = |index: usize| {
        let [a, b, c] = topology.faces()[index].map(|vertex| samples.vertices()[vertex as usize]);
        let vector = |face: usize| topology.area_vector(face, samples.vertices());
        let is_coplanar = |other: u32| {
            vector(index).cross(&vector(other as usize)).norm()
                < COPLANAR * vector(index).norm() * vector(other as usize).norm()
        };
        [a, b, c].iter().all(|corner| extent.contains(corner)).then(|| Face {
            longest: (b - a).norm().max((c - b).norm()).max((a - c).norm()),
            area: vector(index).norm() / 2.0,
            has_coplanar_neighbor: topology.across(index).into_iter().flatten().any(is_coplanar),
        })
    };
    let faces: Vec<Face> =
        (0..samples.len()).step_by((samples.len() / PROBES) | 1).filter_map(face).collect();
    let total: f64 = faces.iter().map(|face| face.area).sum();
    let by_area = |holds: &dyn Fn(&Face) -> bool| {
        faces.iter().filter(|face| holds(face)).map(|face| face.area).sum::<f64>() / total
    };
    let longest =
        |share| quantile(faces.iter().map(|face| face.longest), share).unwrap_or_default();
    let is_sliver = |face: &Face| face.longest * face.longest > SLIVER * 2.0 * face.area;

    let is_exact = by_area(&|face| face.has_coplanar_neighbor) > 0.3;
    let is_coarse = by_area(&|face| face.longest > 0.05 * size) > 0.5;
    let is_uneven = longest(0.9) > 3.5 * longest(0.1);
    Ok(
        if share(&faces, is_sliver) > 0.25 && by_area(&is_sliver) > 0.35 && (is_exact || is_coarse)
        {
            Some("long slivers, as from CAD")
        } else if is_exact && is_coarse && by_area(&|face| face.longest > 0.25 * size) > 0.3 {
            Some("large, exactly flat faces")
        } else if is_coarse && is_uneven {
            Some("coarse faces of very different sizes")
        } else {
            is_symmetric(&samples)?.then_some("exact mirror symmetry")
        },
    )
}

/// Whether the mirror image of nearly every vertex is a vertex, across the middle of some axis.
fn is_symmetric(samples: &Samples) -> Result<bool> {
    let (points, bounds) = (samples.vertices(), samples.bounds());
    let tolerance = 2e-6 * bounds.diagonal().max(bounds.max.amax()).min(10.0 * bounds.diagonal());
    let mirrored = |point: &Point, axis: usize| {
        point + Point::ith(axis, bounds.min[axis] + bounds.max[axis] - 2.0 * point[axis])
    };
    for axis in
        (0..3).filter(|&axis| bounds.max[axis] - bounds.min[axis] > 0.01 * bounds.diagonal())
    {
        // One search of all the vertices rules out nearly every scan, with no index.
        let image = mirrored(&points[points.len() / 3], axis);
        if points.par_iter().any(|point| (point - image).amax() <= tolerance) {
            let tiles = geom_neighbors::vertex_tiles(samples)?;
            let probes = points.iter().step_by(points.len() / 512 + 1);
            if share(probes, |point| tiles.count_within(mirrored(point, axis), 2.0 * tolerance) > 0)
                > 0.99
            {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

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
