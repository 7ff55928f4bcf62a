//! The roughness of a neighbourhood: what is left of its heights under the best quadratic.
//!
//! The quadratic is the 2-jet of Cazals and Pouget, "Estimating Differential Quantities Using
//! Polynomial Fitting of Osculating Jets", 2005.

use crate::plane::PrincipalAxes;
use geom_core::{Normal, Point, quantile};
use nalgebra::{Matrix6, Vector6};

/// The coefficients of a quadratic, each of which takes a degree of freedom.
const TERMS: usize = 6;

/// Rays nearer to the surface than this cosine tell nothing: one scan line and its noise make a
/// flawless plane that holds the ray.
const LEAST_FACING: f64 = 0.15;

/// In spacings: no scanner is this exact, so less is the rounding of the coordinates.
pub const MEASURABLE: [f64; 2] = [1e-4, 2e-4];

/// In deviations: noise alone gives hardly any fit more roughness.
const CLIPPED: f64 = 1.5;
/// The least fraction of the floor that is left without those.
pub const LEAST_CLIPPED: f64 = 0.85;

const CENTRE: f64 = 0.4;

/// Quantiles, each with its place in a standard normal distribution.
pub const DECILE: [f64; 2] = [0.1, -1.2816];
pub const QUARTILE: [f64; 2] = [0.25, -0.6745];
pub const MEDIAN: [f64; 2] = [0.5, 0.0];

#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub plane: PrincipalAxes,
    /// The standard deviation of the residuals.
    pub roughness: f64,
    pub skewness: f64,
    pub kurtosis: f64,
    /// The fraction of the residuals within [`CENTRE`] deviations of zero.
    pub central: f64,
}

impl Fit {
    /// None if the offsets span no plane.
    pub fn new(offsets: &[Point]) -> Option<Self> {
        let plane = PrincipalAxes::fit(offsets.iter().copied());
        let PrincipalAxes { centre, normal, length, width, .. } = plane;
        (width > 1e-6 * length).then_some(())?;
        let first = normal.cross(&Normal::ith(normal.iamin(), 1.0)).normalize() / length;
        let second = normal.cross(&first);
        let place = |offset: &Point| {
            let offset = offset - centre;
            [offset.dot(&first), offset.dot(&second), offset.dot(&normal) * length.recip()]
        };
        let terms = |x: f64, y: f64| Vector6::new(1.0, x, y, x * x, x * y, y * y);
        // The normal equations have only fifteen distinct entries, of which those of x and y are zero.
        let (mut higher, mut right, mut heights) = ([0.0; 12], Vector6::zeros(), 0.0);
        for [x, y, height] in offsets.iter().map(place) {
            let (xx, xy, yy) = (x * x, x * y, y * y);
            let powers = [
                xx,
                xy,
                yy,
                xx * x,
                xx * y,
                x * yy,
                yy * y,
                xx * xx,
                xx * xy,
                xx * yy,
                xy * yy,
                yy * yy,
            ];
            higher.iter_mut().zip(powers).for_each(|(sum, power)| *sum += power);
            right += terms(x, y) * height;
            heights += height * height;
        }
        let [xx, xy, yy, xxx, xxy, xyy, yyy, xxxx, xxxy, xxyy, xyyy, yyyy] = higher;
        let matrix = Matrix6::from([
            [offsets.len() as f64, 0.0, 0.0, xx, xy, yy],
            [0.0, xx, xy, xxx, xxy, xyy],
            [0.0, xy, yy, xxy, xyy, yyy],
            [xx, xxx, xxy, xxxx, xxxy, xxyy],
            [xy, xxy, xyy, xxxy, xxyy, xyyy],
            [yy, xyy, yyy, xxyy, xyyy, yyyy],
        ]);
        // The ridge gives two rows of points a quadratic too.
        let quadratic = (matrix + Matrix6::identity() * 1e-9).cholesky()?.solve(&right);
        let inner = CENTRE * CENTRE * (heights - quadratic.dot(&right)) / offsets.len() as f64;
        let [mut squares, mut cubes, mut fourths, mut central] = [0.0; 4];
        for [x, y, height] in offsets.iter().map(place) {
            let residual = height - terms(x, y).dot(&quadratic);
            squares += residual * residual;
            cubes += residual * residual * residual;
            fourths += (residual * residual).powi(2);
            central += f64::from(residual * residual < inner);
        }
        let count = offsets.len() as f64;
        let variance = (squares / count).max(1e-60);
        Some(Self {
            plane,
            roughness: length * (squares / (count - TERMS as f64)).sqrt(),
            skewness: cubes / count / (variance * variance.sqrt()),
            kurtosis: fourths / count / (variance * variance),
            central: central / count,
        })
    }

    /// The roughness along the ray if there is one, and otherwise across the surface.
    pub fn roughness_along(&self, ray: Option<Normal>) -> Option<f64> {
        let facing = ray.map_or(1.0, |ray| self.plane.normal.dot(&ray).abs());
        (facing > LEAST_FACING).then(|| self.roughness / facing)
    }
}

/// The deviation of the white noise that gives fits to `count` points this quantile of roughness.
///
/// Their squares have a chi-squared distribution, whose quantiles are by Wilson and Hilferty, 1931.
pub fn deviation_at(roughnesses: &[f64], count: usize, [fraction, z]: [f64; 2]) -> Option<f64> {
    let variance = 2.0 / (9.0 * (count - TERMS) as f64);
    let root = 1.0 - variance + z * variance.sqrt();
    Some(quantile(roughnesses.iter().copied(), fraction)? / (root * root.sqrt()))
}

/// The deviation of the noise on the smoothest surfaces, by a low quantile of the fits that it can explain.
/// Detail in the others would raise that, by up to a sixth.
pub fn noise_floor(roughnesses: &[f64], count: usize, at: [f64; 2]) -> Option<f64> {
    let first = deviation_at(roughnesses, count, at)?;
    let kept: Vec<f64> =
        roughnesses.iter().copied().filter(|&own| own <= CLIPPED * first).collect();
    Some(deviation_at(&kept, count, at)?.max(LEAST_CLIPPED * first))
}
