//! Strays that are spread evenly through a cloud's box, as foliage and furniture are not.

use geom_core::{Point, parallel::*, quantile, ramp};
use geom_neighbors::Tiles;

const PROBES: usize = 1024;
const NEIGHBORS: usize = 24;

/// The upper quartile of the neighbourhoods' radii over the lower, at which the points are even.
const EVEN: [f64; 2] = [1.4, 1.3];
/// Their median over the radius that they would have if they filled their box, at which they do.
const FILLING: [f64; 2] = [0.7, 0.8];

/// From 0 to 1: how far these points are such a fog. The measure is the index of Clark and Evans,
/// "Distance to Nearest Neighbor as a Measure of Spatial Relationships in Populations", 1954.
pub(super) fn weight(points: &[Point]) -> f64 {
    if points.len() < 2 * NEIGHBORS {
        return 0.0;
    }
    let tiles = Tiles::new(points);
    let radius =
        |&point: &Point| Some(tiles.nearest(point, NEIGHBORS).last()?.distance_squared.sqrt());
    let probes = tiles.sorted_points().par_iter().step_by(points.len() / PROBES + 1);
    let radii: Vec<f64> = probes.map(radius).flatten_iter().collect();
    let radius = |fraction| quantile(radii.iter().copied(), fraction).unwrap_or_default();
    let side = |axis: usize| {
        let at = |fraction| {
            quantile(points.iter().map(|point| point[axis]), fraction).unwrap_or_default()
        };
        (at(0.95) - at(0.05)) / 0.9
    };
    let volume = (0..3).map(side).product::<f64>() * NEIGHBORS as f64 / points.len() as f64;
    let if_filling = (volume * 0.75 / std::f64::consts::PI).cbrt();
    ramp(radius(0.75) / radius(0.25), EVEN) * ramp(radius(0.5) / if_filling, FILLING)
}
