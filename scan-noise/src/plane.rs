//! The plane that fits a neighbourhood.

use geom_core::{Normal, Point};
use nalgebra::Matrix3;
use std::f64::consts::TAU;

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
        let (variances, normal) = least_axis(covariance / scale);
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

/// The eigenvalues, least first, and the least's vector, of a symmetric matrix of trace 1.
///
/// The closed form (Smith 1961) is several times faster than iterating.
fn least_axis(matrix: Matrix3<f64>) -> ([f64; 3], Normal) {
    let deviator = matrix - Matrix3::identity() / 3.0;
    let size = (deviator.norm_squared() / 6.0).sqrt().max(1e-30);
    let angle = ((deviator / size).determinant() / 2.0).clamp(-1.0, 1.0).acos() / 3.0;
    let [most, least] = [angle, angle + TAU / 3.0].map(|turn| 1.0 / 3.0 + 2.0 * size * turn.cos());
    let shifted = matrix - Matrix3::identity() * least;
    let across = |first: usize| shifted.column(first).cross(&shifted.column((first + 1) % 3));
    let longer = |a: Point, b: Point| if a.norm_squared() >= b.norm_squared() { a } else { b };
    let normal = longer(across(0), longer(across(1), across(2))).try_normalize(0.0);
    ([least, 1.0 - least - most, most], normal.unwrap_or_else(Normal::z))
}

#[cfg(test)]
mod tests {
    use super::*;
    use geom_shapes::strategies;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(strategies::config(64))]

        #[test]
        fn the_closed_form_matches_iteration(numbers in prop::array::uniform9(-1.0..1.0f64)) {
            let factor = Matrix3::from_row_slice(&numbers);
            let matrix = factor * factor.transpose() / factor.norm_squared();
            let ([least, _, most], normal) = least_axis(matrix);
            let plain = matrix.symmetric_eigenvalues();
            prop_assert!((least - plain.min()).abs() < 1e-9 && (most - plain.max()).abs() < 1e-9);
            prop_assert!((matrix * normal - normal * least).norm() < 1e-7);
        }
    }
}
