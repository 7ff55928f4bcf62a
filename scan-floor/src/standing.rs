//! Whether something stands on a plane, which tells a floor from a side of the object itself.

use crate::{Floor, probes::Probe};
use geom_core::{Point, quantile};
use geom_neighbors::Tiles;
use std::f64::consts::TAU;

/// The fraction of a scan that may lie under its floor, as reflections and a turntable's rim do.
const MOST_BELOW: f64 = 0.15;
/// The fraction of a floor that has nothing over it. A solid's side has the rest of the solid.
const LEAST_UNCOVERED: f64 = 0.15;
/// The fraction of a scan that lies over the floor and well within its outline. The walls of a cup do not.
const LEAST_WITHIN: f64 = 0.01;
/// That outline is taken in so many directions, and drawn in by this fraction of the floor's width.
const DIRECTIONS: usize = 16;
const MARGIN: f64 = 0.08;

pub(crate) fn stands_on(floor: &Floor, probes: &[Probe]) -> bool {
    let fraction = |count: usize| count as f64 / probes.len() as f64;
    let height = |probe: &&Probe| floor.height(&probe.point);
    if fraction(probes.iter().filter(|probe| height(probe) < -2.0 * floor.thickness).count())
        > MOST_BELOW
    {
        return false;
    }
    let plan = |probe: &Probe| probe.point - floor.point - floor.normal * height(&probe);
    let shadows: Vec<Point> =
        probes.iter().filter(|probe| height(probe) > 2.0 * floor.thickness).map(plan).collect();
    let held: Vec<&Probe> = probes.iter().filter(|probe| floor.holds(probe)).collect();

    let first = floor.normal.cross(&Point::ith(floor.normal.iamin(), 1.0)).normalize();
    let limit = |index: usize| {
        let (sine, cosine) = (TAU * index as f64 / DIRECTIONS as f64).sin_cos();
        let direction = first * cosine + floor.normal.cross(&first) * sine;
        let reach = |fraction| {
            quantile(held.iter().map(|probe| plan(probe).dot(&direction)), fraction)
                .unwrap_or_default()
        };
        (direction, reach(0.99) - MARGIN * (reach(0.99) - reach(0.01)))
    };
    let outline: Vec<(Point, f64)> = (0..DIRECTIONS).map(limit).collect();
    let is_within =
        |shadow: &&Point| outline.iter().all(|(direction, limit)| shadow.dot(direction) < *limit);
    if fraction(shadows.iter().filter(is_within).count()) < LEAST_WITHIN {
        return false;
    }
    let tiles = Tiles::new(&shadows);
    let uncovered =
        held.iter().filter(|probe| tiles.count_within(plan(probe), probe.radius / 2.0) == 0);
    uncovered.count() as f64 >= LEAST_UNCOVERED * held.len() as f64
}
