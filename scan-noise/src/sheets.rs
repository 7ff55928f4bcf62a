//! The roughness of single sheets, in neighbourhoods that may hold both sides of a thin wall.

use crate::{
    fit::{Fit, MEDIAN, deviation_at},
    plane::PrincipalAxes,
};
use geom_core::{Point, parallel::*};

/// What is left of one sheet's Gaussian noise when its two halves are laid on each other.
const FOLDED: f64 = 0.6;
/// Each takes nine tenths off the tilt that the two sides give their common plane.
const ROUNDS: usize = 3;

/// How rough the usual neighbourhood of a cloud is, whether that is noise or not. Each is the offsets to some 32
/// nearest points. The two sides of a wall count each for itself.
pub fn sheet_roughness(neighborhoods: &[Vec<Point>]) -> f64 {
    let roughness = |offsets: &Vec<Point>| {
        Some(Fit::new(offsets)?.roughness.min(Fit::new(&folded(offsets))?.roughness / FOLDED))
    };
    // A quadratic has six terms, and the sides one more.
    let count = neighborhoods.first().map(Vec::len).filter(|&count| count > 7);
    let all = || neighborhoods.par_iter().filter_map(roughness).collect::<Vec<_>>();
    count.and_then(|count| deviation_at(&all(), count, MEDIAN)).unwrap_or_default()
}

/// The offsets on either side of their plane, each side moved on to it. This is the k-planes clustering of Bradley
/// and Mangasarian, 2000, for two parallel planes.
fn folded(offsets: &[Point]) -> Vec<Point> {
    let mut folded = offsets.to_vec();
    for _ in 0..ROUNDS {
        let PrincipalAxes { centre, normal, .. } = PrincipalAxes::fit(folded.iter().copied());
        let heights = || offsets.iter().map(|offset| (offset - centre).dot(&normal));
        let means = [false, true].map(|above| {
            let side = || heights().filter(move |&height| (height > 0.0) == above);
            side().sum::<f64>() / side().count().max(1) as f64
        });
        for ((folded, offset), height) in folded.iter_mut().zip(offsets).zip(heights()) {
            *folded = offset - normal * means[usize::from(height > 0.0)];
        }
    }
    folded
}
