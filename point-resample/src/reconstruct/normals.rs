//! Gives each point at an edge the normal of one of the faces there.
//!
//! A fitted normal at an edge lies between the faces', and would raise a fin of its own.

use crate::input::Oriented;
use geom_neighbors::NearestTable;
use rayon::prelude::*;

/// A point lies on a plane within this share of the neighbourhood's radius.
const THICKNESS: f64 = 0.1;

/// Another normal is taken if its plane through the point holds this many times more neighbours,
/// and at least this share of them, which it does not where noise hides the faces.
const GAIN: f64 = 1.15;
const LEAST_SHARE: f64 = 0.4;

pub(super) fn sharpen(input: &mut Oriented, neighbors: &NearestTable) {
    for _ in 0..2 {
        let Oriented { points, normals, .. } = &*input;
        let sharpened = |point: usize| {
            let nearest = neighbors.row(point);
            let (own, theirs) =
                (normals[point], || nearest.iter().map(|&other| normals[other as usize]));
            if theirs().all(|other| other.dot(&own) > 0.9) {
                return own;
            }
            let offsets = || nearest.iter().map(|&other| points[other as usize] - points[point]);
            let thickness = THICKNESS * offsets().next_back().unwrap_or_default().norm();
            let support = |normal: &geom_core::Normal| {
                let vote = |(offset, other): (geom_core::Point, geom_core::Normal)| {
                    let nearness =
                        (1.0 - (offset.dot(normal) / thickness).powi(2)).max(0.0).powi(2);
                    nearness
                        * f64::from(
                            u8::from(other.dot(normal) > -0.5) + u8::from(other.dot(normal) > 0.9),
                        )
                        / 2.0
                };
                offsets().zip(theirs()).map(vote).sum::<f64>()
            };
            let least = (GAIN * support(&own)).max(LEAST_SHARE * nearest.len() as f64 / 2.0);
            let better = theirs()
                .map(|normal| (support(&normal), normal))
                .filter(|candidate| candidate.0 > least);
            better.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(own, |best| best.1)
        };
        input.normals = (0..points.len()).into_par_iter().map(sharpened).collect();
    }
}
