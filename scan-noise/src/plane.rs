//! The plane that fits a neighbourhood.

use geom_core::{Normal, Point};
use geom_neighbors::least_axis;
use nalgebra::Matrix3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Plane {
    pub centre: Point,
    pub normal: Normal,
    /// The standard deviations across the plane, and along its short and its long axis.
    pub thickness: f64,
    pub width: f64,
    pub length: f64,
    /// The standard deviation along z.
    pub height: f64,
}

impl Plane {
    /// Fits offsets from any point nearby.
    pub fn fit(offsets: impl Iterator<Item = Point>) -> Self {
        let (mut count, mut sum, mut products) = (0.0, Point::zeros(), Matrix3::zeros());
        for offset in offsets {
            count += 1.0;
            sum += offset;
            products += offset * offset.transpose();
        }
        let centre = sum / count;
        // A plane takes three degrees of freedom.
        let covariance = (products - sum * centre.transpose()) / (count - 3.0_f64).max(1.0);
        let scale = covariance.trace();
        if !scale.is_normal() {
            return Self { normal: Normal::z(), ..Self::default() };
        }
        let (normal, variances) = least_axis(&(covariance / scale));
        let [thickness, width, length] = variances.map(|share| (share.max(0.0) * scale).sqrt());
        Self { centre, normal, thickness, width, length, height: covariance.m33.max(0.0).sqrt() }
    }

    pub fn is_line(&self) -> bool {
        self.width <= 0.3 * self.length
    }

    pub fn is_sheet(&self) -> bool {
        !self.is_line() && self.thickness < 0.3 * self.width
    }
}
