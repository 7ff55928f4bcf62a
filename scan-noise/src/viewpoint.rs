//! Where the data show that the sensor stood.
//!
//! A scanner steps its ray evenly and errs along it. So, seen from its place, a point lies half way
//! between two neighbours, and the second difference of the three points at the sensor.

use crate::probe::Probe;
use geom_core::{Context, Normal, Point, parallel::*, quantile};
use nalgebra::Matrix3;

/// The share of the probes that must bear a viewpoint out. A real sweep gives over a half, and
/// clouds with no viewpoint under a tenth.
const QUORUM: f64 = 0.35;
const FEWEST_VOTES: usize = 20;

/// The tangent of the angle by which a second difference may miss the sensor.
const AIM: f64 = 0.25;

/// The place that the probes show, unless the stated ones will do.
pub fn shown(probes: &[Probe], stated: &[Point], cx: &Context) -> Option<Point> {
    match stated {
        [] => find(probes),
        // A thinned scan bears no place out, so only another place contradicts this one.
        &[place] if support(probes, place).is_none() => find(probes).inspect(|_| {
            cx.warn(
                "the data contradict the stated viewpoint, so the place that they show is used",
            );
        }),
        _ => None,
    }
}

/// How well the probes bear a viewpoint out, from [`QUORUM`] to 1; none if they do not.
fn support(probes: &[Probe], viewpoint: Point) -> Option<f64> {
    let misses: Vec<f64> = probes.par_iter().filter_map(|probe| miss(probe, viewpoint)).collect();
    let votes = misses.iter().filter(|&&miss| miss < AIM).count();
    let closeness: f64 = misses.iter().map(|miss| (1.0 - miss / AIM).max(0.0)).sum();
    (votes >= FEWEST_VOTES && votes as f64 >= QUORUM * misses.len() as f64)
        .then(|| closeness / misses.len() as f64)
}

/// The origin if the data bear it out, or else another place that they do.
fn find(probes: &[Probe]) -> Option<Point> {
    let fitted = crossing(probes).and_then(|place| Some((place, support(probes, place)?)));
    match (support(probes, Point::zeros()), fitted) {
        (Some(origin), Some((place, support))) if support > origin + 0.1 => Some(place),
        (Some(_), _) => Some(Point::zeros()),
        (None, fitted) => fitted.map(|(place, _)| place),
    }
}

/// How far the probe's second difference points past the viewpoint; none if it cannot tell.
fn miss(probe: &Probe, viewpoint: Point) -> Option<f64> {
    let sight = probe.position - viewpoint;
    let (range, ray) = (sight.norm(), sight.try_normalize(0.0)?);
    let turns: Vec<Point> =
        probe.neighbors.iter().map(|offset| (sight + offset).normalize() - ray).collect();
    let (first, second) = opposite_pair(&turns)?;
    let along = (probe.neighbors[first] + probe.neighbors[second]).dot(&ray).abs();
    let across = (turns[first] + turns[second]).cross(&ray).norm();
    // Face on, noise along the normal looks the same, as in a ball seen from its centre.
    let facing = probe.plane.normal.dot(&ray).abs();
    let slant = ((1.0 - facing * facing).max(0.0).sqrt() / facing).min(1.0);
    if slant < 0.18 || along < 1e-6 * range {
        return None;
    }
    let is_even = across < 0.15 * turns[first].norm();
    Some(if is_even { across * range / (along * slant) } else { f64::INFINITY })
}

/// The shortest vector that is not zero, and the one closest to its opposite.
fn opposite_pair(vectors: &[Point]) -> Option<(usize, usize)> {
    let closest = |to: Point| {
        let apart = |index: &usize| (vectors[*index] - to).norm_squared();
        let others = (0..vectors.len()).filter(|&index| vectors[index].norm_squared() > 1e-26);
        others.min_by(|a, b| apart(a).total_cmp(&apart(b)))
    };
    let first = closest(Point::zeros())?;
    Some((first, closest(-vectors[first])?))
}

/// A place that most second differences point at: the best crossing of two, then least squares.
fn crossing(probes: &[Probe]) -> Option<Point> {
    let line = |probe: &Probe| {
        let (first, second) = opposite_pair(&probe.neighbors)?;
        let (first, second) = (probe.neighbors[first], probe.neighbors[second]);
        let direction = (first + second).try_normalize(1e-4 * first.norm())?;
        ((first + second).norm() < first.norm()).then_some((probe.position, direction))
    };
    let lines: Vec<(Point, Normal)> = probes.iter().filter_map(line).collect();
    let aimed = |place: Point, sine: f64| {
        lines.iter().copied().filter(move |(point, direction)| {
            (place - point).cross(direction).norm() < sine * (place - point).norm()
        })
    };
    let guesses =
        lines.windows(2).take(128).filter_map(|pair| nearest_point(pair.iter().copied(), None));
    let mut place = guesses.max_by_key(|&place| aimed(place, 0.05).count())?;
    for sine in [0.05, 0.03, 0.02] {
        place = nearest_point(aimed(place, sine), Some(place))?;
    }
    // Parallel lines, as in a height map, cross anywhere far away.
    let median_distance = |to: Point| quantile(lines.iter().map(|line| (line.0 - to).norm()), 0.5);
    (median_distance(place)? < 20.0 * median_distance(lines[0].0)?).then_some(place)
}

/// The point nearest to the lines; by angle as seen from `guess`, if there is one.
fn nearest_point(
    lines: impl Iterator<Item = (Point, Normal)>,
    guess: Option<Point>,
) -> Option<Point> {
    let (mut matrix, mut sum, mut origin) = (Matrix3::zeros(), Point::zeros(), guess);
    for (point, direction) in lines {
        let offset = point - *origin.get_or_insert(point);
        let weight = if guess.is_some() { 1.0 / offset.norm_squared() } else { 1.0 };
        let projection = (Matrix3::identity() - direction * direction.transpose()) * weight;
        matrix += projection;
        sum += projection * offset;
    }
    let place = origin? + matrix.cholesky()?.solve(&sum);
    place.norm_squared().is_finite().then_some(place)
}
