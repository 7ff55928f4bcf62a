//! The signed distance from a surface.

use crate::{
    compare::signed_volume,
    summary::{angle, mean},
    target::{Hit, Target},
};
use geom_core::{Context, Normal, Point, Result, Samples, Surface, Topology, quantile};
use serde::Serialize;

/// A cloud's tangent plane holds out to this many times the radius of the nearest points.
const PLANE_REACH: f64 = 2.0;
const PLANE_POINTS: usize = 8;

/// Statistics of signed distances. All are 0 for an empty list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Deviation {
    /// The mean, with its sign.
    pub mean: f64,
    /// The least, with its sign.
    pub min: f64,
    /// The greatest, with its sign.
    pub max: f64,
    /// The median of their sizes.
    pub p50: f64,
    /// The size that 95% do not exceed.
    pub p95: f64,
    /// The size that 99% do not exceed.
    pub p99: f64,
    /// The tolerance, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// The share whose size does not exceed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<f64>,
}

impl Deviation {
    /// The statistics of some [`deviations`].
    pub fn of(values: &[f64], tolerance: Option<f64>) -> Self {
        let (signed, sizes) = (|| values.iter().copied(), || values.iter().map(|own| own.abs()));
        let [p50, p95, p99] =
            [0.5, 0.95, 0.99].map(|share| quantile(sizes(), share).unwrap_or_default());
        let [min, max] = [f64::min, f64::max].map(|end| signed().reduce(end).unwrap_or_default());
        let within = tolerance.map(|most| mean(sizes().map(|size| f64::from(size <= most))));
        Self { mean: mean(signed()), min, max, p50, p95, p99, tolerance, within }
    }
}

/// The distance from each point to a surface, positive outside.
///
/// Outside is where an open mesh's faces or a cloud's normals point, and outside a closed mesh
/// however it is wound. In a cloud it is the height over the nearest point's tangent plane, which
/// leaves out the gaps between points; past the cloud's border, it is the whole distance. In a
/// cloud without normals the sign means nothing.
///
/// # Errors
/// If the surface has no points, or only faces without area.
pub fn deviations(points: &[Point], surface: &Surface) -> Result<Vec<f64>> {
    deviations_with(points, surface, &Context::default())
}

/// As [`deviations`], but it can be cancelled.
///
/// # Errors
/// Then too.
pub fn deviations_with(points: &[Point], surface: &Surface, cx: &Context) -> Result<Vec<f64>> {
    let found = signed_distances(points, &Target::new(surface, "the surface", cx)?)?;
    cx.check().map(|()| found)
}

fn signed_distances(points: &[Point], target: &Target) -> Result<Vec<f64>> {
    let samples = &target.samples;
    if let Some(topology) = samples.topology() {
        let side =
            if signed_volume(samples).is_some_and(|volume| volume < 0.0) { -1.0 } else { 1.0 };
        let signed = |hit: Hit| {
            hit.offset.norm().copysign(side * hit.offset.dot(&pseudonormal(samples, topology, hit)))
        };
        return Ok(target.map(points, |hit| signed(hit) + 0.0));
    }
    let tiles = geom_neighbors::tiles(samples)?;
    Ok(target.map(points, |hit| {
        let (height, distance) =
            (hit.offset.dot(&target.normal_line(hit.sample)), hit.offset.norm());
        let radius = tiles
            .nearest(hit.place, PLANE_POINTS)
            .last()
            .map_or(0.0, |last| last.distance_squared.sqrt());
        let is_over_it = distance.powi(2) - height.powi(2) <= (PLANE_REACH * radius).powi(2);
        if is_over_it { height } else { distance.copysign(height) }
    }))
}

/// The normal that tells outside from inside at a face, an edge or a vertex: that of each face
/// there, weighted by its angle (Bærentzen and Aanæs 2005, equation 1).
fn pseudonormal(samples: &Samples, topology: &Topology, hit: Hit) -> Normal {
    let (face, at) =
        (topology.faces()[hit.sample], |vertex: u32| samples.vertices()[vertex as usize]);
    let weight = |corner: usize| {
        let [b, c] = [1, 2].map(|step| at(face[(corner + step) % 3]) - hit.place);
        b.cross(&c).norm() / (2.0 * samples.areas()[hit.sample])
    };
    let touched: Vec<u32> =
        (0..3).filter(|&corner| weight(corner) > 1e-6).map(|corner| face[corner]).collect();
    let Some(&first) = touched.first().filter(|_| touched.len() < 3) else {
        return samples.normals()[hit.sample];
    };
    let share = |&other: &u32| {
        let corners = topology.faces()[other as usize];
        touched.iter().all(|vertex| corners.contains(vertex)).then_some(())?;
        let mut sides = corners
            .into_iter()
            .filter(|&vertex| vertex != first)
            .map(|vertex| at(vertex) - at(first));
        let weight = if touched.len() == 1 { angle(&sides.next()?, &sides.next()?) } else { 1.0 };
        Some(samples.normals()[other as usize] * weight)
    };
    topology.faces_of(first as usize).iter().filter_map(share).sum()
}
