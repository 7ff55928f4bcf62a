//! Flying pixels: a beam that straddles an edge reports a range between the two surfaces.
//!
//! They are the mixed pixels of Hebert and Krotkov, "3D Measurements from Imaging Laser Radars", 1992.

use geom_core::{Point, Samples, Sensor, parallel::*};
use geom_neighbors::Tiles;

const NEIGHBORS: usize = 21;
/// An edge that is blurred over several pixels has its two surfaces within so many rays.
const ACROSS_BLUR: usize = 97;

/// The sum of the ways from the nearer to the farther of eight neighbours, which is 4.8 on a slope.
const LEAST_PULL: f64 = 4.2;

/// Neighbouring rays hit one surface if their ranges differ by less than this many times their
/// distance apart, which is a slope of 76 degrees, or by less than this share of the range.
const STEEPEST: f64 = 4.0;
const LEAST_JUMP: f64 = 0.015;

/// The two surfaces differ by this share of their range. A few of a sweep's rings differ by less.
const LEAST_STEP: f64 = 0.1;

/// The samples that lie on no surface, with one before them and one behind on neighbouring rays.
pub(super) fn find(samples: &Samples, sensor: &Sensor) -> Vec<usize> {
    if sensor.viewpoints().is_empty() {
        return Vec::new();
    }
    let sight = |(sample, position): (usize, &Point)| {
        let station = sensor.station(samples.vertex_sources()[sample] as usize)?;
        let sight = position - sensor.viewpoints()[station];
        // Each station has a sphere of directions to itself.
        let direction = sight.try_normalize(0.0)? + Point::x() * (8.0 * station as f64);
        Some((sample, (direction, sight.norm())))
    };
    let (seen, (directions, ranges)): (Vec<usize>, (Vec<Point>, Vec<f64>)) =
        samples.positions().par_iter().enumerate().filter_map(sight).collect();
    let tiles = Tiles::new(&directions);
    let nearest = tiles.nearest_table(NEIGHBORS);
    // How many times the least jump the other's range is from this one's, with its sign.
    let jump = |own: usize, other: u32| {
        let apart = (directions[other as usize] - directions[own]).norm();
        (ranges[other as usize] / ranges[own] - 1.0) / (STEEPEST * apart).max(LEAST_JUMP)
    };
    let is_firm = |own: usize| {
        let level = || nearest.row(own).iter().filter(|&&other| jump(own, other).abs() < 1.0);
        let ways = || {
            level().filter_map(|&other| {
                (directions[other as usize] - directions[own]).try_normalize(0.0)
            })
        };
        // A sweep's far ring is level along itself alone.
        let spreads =
            |first: Point| ways().filter(|way| way.cross(&first).norm() > 0.5).count() >= 3;
        level().count() > NEIGHBORS * 2 / 5 && ways().next().is_some_and(spreads)
    };
    let firm: Vec<bool> = (0..seen.len()).into_par_iter().map(is_firm).collect();
    let (jump, ranges) = (&jump, &ranges);
    let is_between = |own: usize, around: &[u32], fewest: usize| {
        let firm_ones = || around.iter().copied().filter(|&other| firm[other as usize]);
        let side = |sign: f64| {
            let beyond = firm_ones().filter(move |&other| sign * jump(own, other) > 1.0);
            beyond.map(|other| ranges[other as usize])
        };
        let layer = |sign: f64| {
            let span = [side(sign).fold(f64::MAX, f64::min), side(sign).fold(0.0, f64::max)];
            (side(sign).count() >= 3).then_some(span)
        };
        // Foliage has leaves at every depth, where an edge has just two layers.
        let are_apart = |(near, far): ([f64; 2], [f64; 2])| {
            let (step, thickest) = (far[0] - near[1], (near[1] - near[0]).max(far[1] - far[0]));
            step > LEAST_STEP * near[1] && thickest < 0.2 * step
        };
        firm_ones().count() > fewest && layer(-1.0).zip(layer(1.0)).is_some_and(are_apart)
    };
    let flies = |&own: &usize| {
        // A pixel in a blur has nearer ones on one side and farther ones on the other. A wire has only
        // farther ones beside it, and a leaf has both all round.
        let pull = |&other: &u32| {
            let way = (directions[other as usize] - directions[own]).try_normalize(0.0)?;
            Some(way * jump(own, other).clamp(-1.0, 1.0))
        };
        let is_on_slope =
            || nearest.row(own).iter().take(9).filter_map(pull).sum::<Point>().norm() > LEAST_PULL;
        let wider = || {
            tiles
                .nearest(directions[own], ACROSS_BLUR)
                .iter()
                .map(|other| other.index)
                .collect::<Vec<_>>()
        };
        !firm[own]
            && (is_between(own, nearest.row(own), NEIGHBORS / 2)
                || is_on_slope() && is_between(own, &wider(), ACROSS_BLUR * 2 / 5))
    };
    (0..seen.len()).into_par_iter().filter(flies).map(|own| seen[own]).collect()
}
