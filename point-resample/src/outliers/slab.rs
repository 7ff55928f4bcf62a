//! The plane of a neighbourhood.

use geom_core::{Normal, Point};
use geom_neighbors::least_axis;
use nalgebra::Matrix3;

/// The plane that fits weighted points, and their scatter about it.
pub(super) struct Slab {
    pub centre: Point,
    pub normal: Normal,
    pub deviation: f64,
    /// 0 for a sheet or a wire, 1 for a ball.
    pub fatness: f64,
    /// How many points of equal weight would tell as much.
    pub points: f64,
}

impl Slab {
    pub fn fit(points: impl Iterator<Item = (Point, f64)>) -> Option<Self> {
        let (mut total, mut squares, mut sum, mut products) =
            (0.0, 0.0, Point::zeros(), Matrix3::zeros());
        for (point, weight) in points {
            total += weight;
            squares += weight * weight;
            sum += point * weight;
            products += point * weight * point.transpose();
        }
        let centre = sum / total;
        let covariance: Matrix3<f64> = products / total - centre * centre.transpose();
        let (normal, [least, ..]) =
            covariance.trace().is_finite().then(|| least_axis(&covariance))?;
        Some(Self {
            centre,
            normal,
            deviation: least.max(0.0).sqrt(),
            fatness: 2.0 * least / (covariance.trace() - least),
            points: total * total / squares,
        })
    }
}
