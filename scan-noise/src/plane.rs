//! The plane that fits a neighbourhood.

use geom_core::{Normal, Point, ramp};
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
        let (centre, covariance) = moments(offsets);
        Self::of(centre, &covariance)
    }

    #[inline(always)]
    pub fn of(centre: Point, covariance: &Matrix3<f64>) -> Self {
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

    /// From 0 if the offsets lie on two lines, as on a pair of wires, to 1 if they fill the plane.
    ///
    /// On two lines, the square of the distance from their middle follows from the place, however they
    /// lean. What a regression leaves of its variance is 0 there, and 1 on a disc: for upright lines, the
    /// kurtosis less the squared skewness and 1 (Pearson, 1916).
    pub fn fullness(&self, offsets: impl Iterator<Item = Point>) -> f64 {
        let axes =
            [self.short_axis / self.width, self.normal.cross(&self.short_axis) / self.length];
        let [mut count, mut vv, mut uu, mut vvv, mut vvu, mut vuu, mut vvvv, mut vvvu, mut vvuu] =
            [0.0; 9];
        for offset in offsets {
            let [v, u] = axes.map(|axis| (offset - self.centre).dot(&axis));
            (count, vv, uu) = (count + 1.0, vv + v * v, uu + u * u);
            (vvv, vvu, vuu) = (vvv + v * v * v, vvu + v * v * u, vuu + v * u * u);
            (vvvv, vvvu, vvuu) = (vvvv + v * v * v * v, vvvu + v * v * v * u, vvuu + v * v * u * u);
        }
        // Along principal axes 1, v and u are orthogonal already, and vu is made so.
        let shared = vvvu - vvv * vvu / vv - vvu * vuu / uu;
        let lean = shared * shared / (vvuu - vvu * vvu / vv - vuu * vuu / uu);
        let left = vvvv - vv * vv / count - vvv * vvv / vv - vvu * vvu / uu - lean;
        1.0 - ramp(count * left / (vv * vv), [0.4, 0.2])
    }

    pub fn is_line(&self) -> bool {
        self.width <= 0.3 * self.length
    }
}

/// The mean and the covariance.
#[inline]
pub fn moments(offsets: impl Iterator<Item = Point>) -> (Point, Matrix3<f64>) {
    let moments = Moments::of(offsets);
    let (centre, covariance) = moments.covariance();
    // A plane takes three degrees of freedom.
    (centre, covariance * (moments.weight() / (moments.weight() - 3.0).max(1.0)))
}
