//! The plane that fits a neighbourhood.

use crate::fullness::{Powers, fullness};
use geom_core::{Normal, Point};
use geom_neighbors::{Moments, least_axis};
use nalgebra::Matrix3;

#[derive(Clone, Copy, Debug, Default)]
pub struct PrincipalAxes {
    pub centre: Point,
    pub normal: Normal,
    /// The standard deviations across the plane, and along its short and its long axis.
    pub thickness: f64,
    pub width: f64,
    pub length: f64,
    /// The short axis; of no length where the two are alike.
    pub short_axis: Point,
}

impl PrincipalAxes {
    /// Fits offsets from any point nearby.
    pub fn fit(offsets: impl Iterator<Item = Point>) -> Self {
        let moments = Moments::of(offsets);
        let (centre, covariance) = moments.covariance();
        let covariance = covariance * unbiased(moments.weight());
        let scale = covariance.trace();
        if !scale.is_normal() {
            return Self { normal: Normal::z(), ..Self::default() };
        }
        let unit = covariance * scale.recip();
        let (normal, variances) = least_axis(&unit);
        let [thickness, width, length] = variances.map(|share| (share.max(0.0) * scale).sqrt());
        // With the other two eigenvalues taken out, each column is a multiple of that axis.
        let without = |variance: f64| unit - Matrix3::from_diagonal_element(variance);
        let columns = without(variances[0]) * without(variances[2]);
        let short_axis =
            columns.column(columns.diagonal().iamax()).try_normalize(1e-12).unwrap_or_default();
        Self { centre, normal, thickness, width, length, short_axis }
    }

    /// The [`fullness`] of the offsets that were fitted.
    pub fn fullness(&self, offsets: &[Point]) -> f64 {
        let axes =
            [self.short_axis / self.width, self.normal.cross(&self.short_axis) / self.length];
        let mut powers = Powers([0.0; 8]);
        for offset in offsets {
            powers.add(axes.map(|axis| (offset - self.centre).dot(&axis)));
        }
        fullness(powers.unexplained(offsets.len() as f64))
    }

    pub fn is_line(&self) -> bool {
        self.width <= 0.3 * self.length
    }
}

/// The factor for the variances of so many points, of whose degrees of freedom a plane takes three.
pub fn unbiased(count: f64) -> f64 {
    count / (count - 3.0).max(1.0)
}
