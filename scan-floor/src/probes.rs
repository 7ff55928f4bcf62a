//! A few thousand points that stand for a cloud or a mesh, each with its tangent plane.

use geom_core::{Normal, Point, Samples};
use geom_neighbors::{Moments, Tiles};

const COUNT: usize = 12_000;
const NEIGHBORS: usize = 16;

#[derive(Clone, Copy, Default)]
pub(crate) struct Probe {
    pub point: Point,
    pub normal: Normal,
    /// The RMS distance of its neighbours from that plane, and the distance of the farthest.
    pub noise: f64,
    pub radius: f64,
}

/// Spread by area on a mesh, so that a floor of two faces counts in full.
pub(crate) fn probes(samples: &Samples) -> Vec<Probe> {
    let points = samples.spread(COUNT, Point::zeros());
    if points.len() <= NEIGHBORS {
        return Vec::new();
    }
    Tiles::new(&points).map_nearest(NEIGHBORS, |index, nearest| {
        let offsets = || nearest.iter().map(|&other| points[other as usize] - points[index]);
        let (plane, radius) = (
            Moments::of(offsets()).plane(),
            offsets().map(|offset| offset.norm()).fold(0.0, f64::max),
        );
        Probe {
            point: points[index],
            normal: plane.normal,
            noise: plane.variances[0].sqrt(),
            radius,
        }
    })
}
