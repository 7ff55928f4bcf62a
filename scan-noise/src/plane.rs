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

    pub fn of(centre: Point, covariance: &Matrix3<f64>) -> Self {
        let scale = covariance.trace();
        if !scale.is_normal() {
            return Self { normal: Normal::z(), ..Self::default() };
        }
        let (normal, variances) = least_axis(&(covariance / scale));
        let [thickness, width, length] = variances.map(|share| (share.max(0.0) * scale).sqrt());
        // With the other two eigenvalues taken out, each column is a multiple of that axis.
        let without = |variance: f64| covariance / scale - Matrix3::from_diagonal_element(variance);
        let columns = without(variances[0]) * without(variances[2]);
        let short_axis =
            columns.column(columns.diagonal().iamax()).try_normalize(1e-12).unwrap_or_default();
        Self { centre, normal, thickness, width, length, short_axis }
    }

    /// From 0 if the offsets lie on two lines, as on a pair of wires, to 1 if they fill the plane.
    ///
    /// The kurtosis less the squared skewness is 1 for two values alone (Pearson, 1916), and 2 for a disc.
    pub fn fullness(&self, offsets: impl Iterator<Item = Point>) -> f64 {
        let [mut count, mut squares, mut cubes, mut fourths] = [0.0; 4];
        for place in offsets.map(|offset| (offset - self.centre).dot(&self.short_axis) / self.width)
        {
            count += 1.0;
            squares += place * place;
            cubes += place * place * place;
            fourths += (place * place).powi(2);
        }
        1.0 - ramp(count * (fourths - cubes * cubes / squares) / (squares * squares), [1.35, 1.15])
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
