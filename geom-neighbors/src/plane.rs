//! The plane that fits points best, by their principal axes (Pearson, "On Lines and Planes of Closest
//! Fit to Systems of Points in Space", 1901).

use geom_core::{Normal, Point, SortNumbers};
use nalgebra::Matrix3;

/// The sums from which a plane is fitted. Add offsets from a place nearby, which keeps them exact.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    weight: f64,
    sum: Point,
    /// xx, yy and zz.
    squares: Point,
    /// xy, yz and zx.
    products: Point,
}

impl Moments {
    /// Of points with equal weights.
    #[inline]
    pub fn of(offsets: impl IntoIterator<Item = Point>) -> Self {
        let mut moments = Self::default();
        offsets.into_iter().for_each(|offset| moments.add(offset, 1.0));
        moments
    }

    /// Adds a point.
    #[inline]
    pub fn add(&mut self, offset: Point, weight: f64) {
        let weighted = offset * weight;
        self.weight += weight;
        self.sum += weighted;
        self.squares += weighted.component_mul(&offset);
        self.products += weighted.component_mul(&offset.yzx());
    }

    /// The sum of the weights.
    #[inline]
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The mean and the covariance; zero if there are no points.
    #[inline]
    pub fn covariance(&self) -> (Point, Matrix3<f64>) {
        let scale = self.weight.max(f64::MIN_POSITIVE).recip();
        let mean = self.sum * scale;
        let [xx, yy, zz] = (self.squares * scale - mean.component_mul(&mean)).into();
        let [xy, yz, zx] = (self.products * scale - mean.component_mul(&mean.yzx())).into();
        (mean, Matrix3::new(xx, xy, zx, xy, yy, yz, zx, yz, zz))
    }

    /// The least-squares plane.
    #[inline]
    pub fn plane(&self) -> Plane {
        let (centre, covariance) = self.covariance();
        let (normal, variances) = least_axis(&covariance);
        Plane { centre, normal, variances }
    }
}

/// A least-squares plane, and the scatter of its points.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    /// The mean of the points.
    pub centre: Point,
    /// It may face either way.
    pub normal: Normal,
    /// The variances along the principal axes, least first.
    pub variances: [f64; 3],
}

impl Plane {
    /// 0 for a sheet or a wire, and 1 for a ball: the least variance over the mean of the others.
    #[inline]
    pub fn sphericity(&self) -> f64 {
        let [least, middle, greatest] = self.variances;
        2.0 * least / (middle + greatest)
    }
}

/// The eigenvector of a covariance's least eigenvalue, and all its eigenvalues, least first.
///
/// The closed form is several times as fast as nalgebra's iteration, which takes the cases where
/// the two least eigenvalues are too close for it.
#[inline]
pub fn least_axis(covariance: &Matrix3<f64>) -> (Normal, [f64; 3]) {
    let (trace, determinant) = (covariance.trace(), covariance.determinant());
    let minors = (trace * trace - covariance.norm_squared()) / 2.0;
    // From 0, Newton's steps rise steadily to the characteristic polynomial's least root.
    let mut least = 0.0;
    for _ in 0..24 {
        let slope = minors - least * (2.0 * trace - 3.0 * least);
        if slope <= 1e-4 * trace * trace {
            break;
        }
        let step = (determinant - least * (minors - least * (trace - least))) / slope;
        least += step;
        if step <= 1e-9 * trace {
            let shifted = covariance - Matrix3::from_diagonal_element(least);
            let across = |i, j| shifted.column(i).cross(&shifted.column(j));
            let longer = |a: Normal, b: Normal| {
                if a.norm_squared() >= b.norm_squared() { a } else { b }
            };
            let normal = longer(longer(across(0, 1), across(1, 2)), across(2, 0)).normalize();
            let middle = (trace - least) / 2.0;
            let half_gap = (middle * middle - minors + 2.0 * least * middle).max(0.0).sqrt();
            return (normal, [least.max(0.0), middle - half_gap, middle + half_gap]);
        }
    }
    least_axis_by_iteration(covariance)
}

#[inline(never)]
fn least_axis_by_iteration(covariance: &Matrix3<f64>) -> (Normal, [f64; 3]) {
    let Some(eigen) = covariance.try_symmetric_eigen(f64::EPSILON, 100) else {
        return (Normal::z(), [0.0; 3]);
    };
    let mut values: [f64; 3] = eigen.eigenvalues.map(|value| value.max(0.0)).into();
    values.sort_rising();
    (eigen.eigenvectors.column(eigen.eigenvalues.imin()).into(), values)
}

/// `x·Ax + 2 b·x + c`, and at least 0, from the terms of `A` (xx, xy, xz, yy, yz, zz), `b` and `c`. It is plain arithmetic,
/// which a caller's loop over offsets can vectorise.
#[inline(always)]
pub fn quadric_value(terms: [f32; 10], [x, y, z]: [f32; 3]) -> f32 {
    let [xx, xy, xz, yy, yz, zz, bx, by, bz, c] = terms;
    let half = x * (xy * y + xz * z + bx) + y * (yz * z + by) + z * bz;
    let sum = (xx * x * x + yy * y * y) + (zz * z * z + c) + 2.0 * half;
    if sum < 0.0 { 0.0 } else { sum }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(geom_shapes::strategies::config(512))]

        #[test]
        fn the_closed_form_agrees_with_nalgebra(
            entries in prop::array::uniform9(-1.0..1.0_f64),
            squash in prop::array::uniform2(0..6),
        ) {
            let scales = Point::new(1.0, 0.1_f64.powi(squash[0]), 0.1_f64.powi(squash[1]));
            let root = Matrix3::from_row_slice(&entries) * Matrix3::from_diagonal(&scales);
            let covariance = root * root.transpose();
            let (normal, values) = least_axis(&covariance);
            let exact = covariance.symmetric_eigenvalues();
            prop_assert!((values[0] - exact.min()).abs() < 1e-7);
            prop_assert!((values[2] - exact.max()).abs() < 1e-6);
            prop_assert!((covariance * normal - exact.min() * normal).norm() < 1e-7);
        }
    }
}
