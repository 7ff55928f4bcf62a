//! Whether another pose fits as well.

use crate::{
    Pose,
    icp::{Matches, anneal},
    search::Search,
    target::Contact,
};
use geom_core::{parallel::*, ramp};

/// A difference counts from this many standard errors.
const SIGNIFICANT: f64 = 3.0;
/// Poses with this fraction of the best [`Search::support`] are told apart point by point.
const LIKE_SUPPORT: f64 = 0.97;
/// A direction is tried by a move of this fraction of the radius of the matched points.
const NUDGE: f64 = 0.15;
/// A direction whose eigenvalue is a larger fraction of their sum is held firmly.
const FIRM: f64 = 0.04;

/// A paired test of whether the first losses are greater than the second, point by point.
fn is_worse(first: impl Iterator<Item = f64>, second: impl Iterator<Item = f64>) -> bool {
    let differences = first.zip(second).map(|(first, second)| first - second);
    let (sum, squares) =
        differences.fold((0.0, 0.0), |(sum, squares), d| (sum + d, squares + d * d));
    sum > SIGNIFICANT * f64::sqrt(squares)
}

/// From 0 for a point on the surface to 1 for one off it. Neither noise nor the sampling changes it much.
fn miss(distance: f64, tolerance: f64) -> f64 {
    ramp(distance / tolerance, [0.5, 1.0])
}

/// Whether the first matches leave more points off the surface than the second.
fn misses_more(first: &Matches, second: &Matches, tolerance: f64) -> bool {
    let loss = |distance| miss(distance, tolerance);
    is_worse(first.distances().map(loss), second.distances().map(loss))
}

/// Of the poses that fit best, the nearest to `given`; and whether one that differs from it fits about
/// as well. `poses` are in the order of their scores.
pub fn choose(search: &Search, poses: &[Pose], given: &Pose) -> Option<(Pose, bool)> {
    let supports: Vec<f64> = poses.par_iter().map(|pose| search.support(pose)).collect();
    let least = LIKE_SUPPORT * supports.iter().copied().fold(0.0, f64::max);
    let supported = poses.iter().zip(supports).filter(|(_, support)| *support >= least);
    let poses: Vec<Pose> = supported.map(|(pose, _)| *pose).collect();
    let all: Vec<Matches> = poses.iter().map(|pose| search.matches(pose)).collect();
    let (best, tolerance) = (all.first()?, search.tolerance);
    let close =
        || poses.iter().zip(&all).filter(|(_, matches)| !misses_more(matches, best, tolerance));
    let is_tied =
        |matches: &Matches| !is_worse(best.weights(tolerance), matches.weights(tolerance));
    let tied = close().filter(|(_, matches)| is_tied(matches)).map(|(pose, _)| pose);
    let chosen =
        *tied.min_by(|a, b| search.distance(a, given).total_cmp(&search.distance(b, given)))?;
    Some((chosen, close().any(|(pose, _)| search.differ(pose, &chosen))))
}

/// The number of directions in which the surface can slide or turn on the other.
///
/// They are among the weakest eigenvectors of the normal equations (Gelfand, Ikemoto, Rusinkiewicz and
/// Levoy, "Geometrically Stable Sampling for the ICP Algorithm", 2003). Noisy normals lift those
/// eigenvalues as much as a keyway does, so each is tried by a move.
pub fn freedoms(search: &Search, pose: &Pose) -> usize {
    let (matches, tolerance) = (search.matches(pose), search.tolerance);
    let Some(system) = matches.system(tolerance) else { return 6 };
    let Some(eigen) = system.matrix.try_symmetric_eigen(f64::EPSILON, 200) else { return 0 };
    let length = (NUDGE * system.radius).max(4.0 * tolerance);
    let is_free = |&axis: &usize| {
        let nudged = system.motion(&(eigen.eigenvectors.column(axis) * length)) * pose;
        let settled = anneal(search.points(), nudged, search.scene, [tolerance; 2], 3);
        let after = search.matches(&settled);
        // A border is where a scan happens to end, and holds nothing.
        let pairs = || matches.contacts.iter().zip(&after.contacts);
        let over_both = || pairs().filter(|(old, new)| old.overhang.max(new.overhang) == 0.0);
        let loss = |contact: &Contact| miss(contact.height.abs(), tolerance);
        search.distance(&settled, pose) > search.distance(&nudged, pose) / 2.0
            && !is_worse(over_both().map(|pair| loss(pair.1)), over_both().map(|pair| loss(pair.0)))
    };
    (0..6)
        .filter(|&axis| eigen.eigenvalues[axis] < FIRM * system.matrix.trace())
        .filter(is_free)
        .count()
}
