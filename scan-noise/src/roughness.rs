//! Whether an object's noise is heavy, or is shared by neighbours.
//!
//! Shared noise looks like low relief. But it is everywhere, even where the surface is smoothest,
//! it runs no one way, and its heights are bell-shaped. Ripples, knurling and engraving are not.

use crate::{plane::Plane, probe::Probe, quantile};
use geom_core::{Normal, Point};
use geom_neighbors::Tiles;
use nalgebra::{Complex, Matrix6, Vector6};
use rayon::prelude::*;

const PROBES: usize = 384;
const POINTS: usize = 160;
/// In spacings: noise is heavy if even the thinner planes of 16 points are this thick.
const HEAVY: f64 = 0.45;
/// Heights of a lower kurtosis are noise without tails, such as rounding's, or the two sides of a
/// clear wall. A filter for heavy noise would take the first for the second.
const NO_TAILS: f64 = 2.15;
/// In spacings: the distances of close pairs, and of those that show a direction.
const CLOSE: f64 = 1.2;
const APART: f64 = 3.2;

/// What is left of a neighbourhood's heights, in spacings, under the best quadratic.
struct Residuals {
    /// The thickness of the plane of the nearest few.
    thickness: f64,
    variance: f64,
    /// The variance that the quadratic took up. Where it is large, what is left is form too.
    bend: f64,
    /// Between the heights of close pairs, and of farther ones, which the form alone links.
    correlation: f64,
    far_correlation: f64,
    /// 0 if heights change alike in every direction, and 0.5 for straight ripples.
    anisotropy: f64,
    /// Of the heights over the plane, since a quadratic would take up much of a groove.
    skewness: f64,
    kurtosis: f64,
}

pub(crate) fn is_rough(points: &[Point], tiles: &Tiles, probes: &[Probe]) -> bool {
    let around = |probe: &Probe| {
        let nearest = tiles.nearest(probe.position, POINTS).into_iter();
        Residuals::of(nearest.map(|other| points[other.index as usize] - probe.position).collect())
    };
    let mut all: Vec<Residuals> = probes.par_iter().take(PROBES).filter_map(around).collect();
    // The others are flawless, or no surface.
    if 4 * all.len() < 3 * probes.len().min(PROBES) {
        return false;
    }
    if quantile(all.iter().map(|own| own.thickness), 0.25) > Some(HEAVY) {
        return quantile(all.iter().map(|own| own.kurtosis), 0.5) > Some(NO_TAILS);
    }
    // The rougher half holds the edges.
    all.sort_by(|a, b| a.variance.total_cmp(&b.variance));
    all.truncate(all.len() / 2);
    let at = |share, of: fn(&Residuals) -> f64| quantile(all.iter().map(of), share).unwrap_or(0.0);
    at(0.25, |own| own.correlation) > 0.27
        && at(0.5, |own| own.bend) < 0.15
        && at(0.5, |own| own.far_correlation) < 0.2
        && at(0.5, |own| own.anisotropy) < 0.24
        && at(0.25, |own| own.skewness.abs()) < 0.24
        && (2.65..3.6).contains(&at(0.5, |own| own.kurtosis))
}

impl Residuals {
    /// `offsets` are from the nearest to the farthest.
    fn of(mut offsets: Vec<Point>) -> Option<Self> {
        let spacing =
            offsets.get(POINTS - 1)?.norm() * (std::f64::consts::PI / POINTS as f64).sqrt();
        offsets.iter_mut().for_each(|offset| *offset /= spacing);
        let Plane { normal, centre, thickness, .. } = Plane::fit(offsets.iter().copied());
        let cubes = offsets.iter().map(|own| ((own - centre).dot(&normal) / thickness).powi(3));
        let skewness = cubes.sum::<f64>() / POINTS as f64;
        let first = normal.cross(&Normal::ith(normal.iamin(), 1.0)).normalize();
        let place =
            |offset: &Point| Complex::new(offset.dot(&first), offset.dot(&normal.cross(&first)));
        let terms = |offset: &Point| {
            let Complex { re: x, im: y } = place(offset);
            Vector6::new(1.0, x, y, x * x, x * y, y * y)
        };
        let matrix: Matrix6<f64> =
            offsets.iter().map(|own| terms(own) * terms(own).transpose()).sum();
        let right: Vector6<f64> = offsets.iter().map(|own| terms(own) * own.dot(&normal)).sum();
        let quadratic = matrix.cholesky()?.solve(&right);
        let residual = |own: &Point| (place(own), own.dot(&normal) - terms(own).dot(&quadratic));
        let heights: Vec<(Complex<f64>, f64)> = offsets.iter().map(residual).collect();
        let moment =
            |power| heights.iter().map(|own| own.1.powi(power)).sum::<f64>() / POINTS as f64;

        // Squared differences of height, and for the farther pairs those times twice their angle.
        let ([mut close, mut close_count, mut apart, mut apart_count], mut turned) =
            ([0.0; 4], [Complex::from(0.0); 2]);
        for (index, (here, height)) in heights.iter().enumerate() {
            for (there, other) in &heights[..index] {
                let (gap, square) = (here - there, (height - other).powi(2));
                if gap.norm_sqr() < CLOSE * CLOSE {
                    (close, close_count) = (close + square, close_count + 1.0);
                } else if gap.norm_sqr() < APART * APART {
                    let direction = gap * gap / gap.norm_sqr();
                    (apart, apart_count) = (apart + square, apart_count + 1.0);
                    turned = [turned[0] + direction * square, turned[1] + direction];
                }
            }
        }
        let variance = moment(2);
        (variance > 1e-6 && close_count > 0.0 && apart > 0.0).then(|| Self {
            thickness: Plane::fit(offsets[..16].iter().copied()).thickness,
            variance,
            bend: thickness * thickness - variance,
            correlation: 1.0 - close / (2.0 * close_count * variance),
            anisotropy: (turned[0] / apart - turned[1] / apart_count).norm_sqr().sqrt(),
            far_correlation: 1.0 - apart / (2.0 * apart_count * variance),
            skewness,
            kurtosis: moment(4) / variance.powi(2),
        })
    }
}
