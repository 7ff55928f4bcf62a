//! The simplest shape that fits some points.

use crate::{
    least_squares::{Sample, moments, plane, refined, thinnest, variance},
    shape::{Revolved, Shape},
};
use geom_core::{Normal, Point};
use nalgebra::{Matrix3, Matrix4, Vector4};

/// Each step from plane to cylinder to cone must lower the variance by this fraction, and by so many
/// points' worth on top, which chance could give.
const LEAST_GAIN: f64 = 0.05;
const CHANCE: f64 = 8.0;

/// So many of the samples err independently. `earlier` is a fit to some of the points, and one more place to start from.
pub fn simplest(samples: &[Sample], independent: f64, earlier: Option<Shape>) -> Shape {
    let penalty = LEAST_GAIN + CHANCE / independent.min(samples.len() as f64);
    let cost = |shape: &Shape| {
        let steps = match shape {
            Shape::Plane { .. } => 0.0,
            Shape::Cylinder(_) => 1.0,
            // A short bore is a zone of a sphere too, to within the noise.
            Shape::Sphere { .. } => 1.5,
            Shape::Cone(_) => 2.0,
        };
        // Exact data must not be told apart by their rounding.
        variance(shape, samples).max(0.25) * (1.0 + penalty * steps)
    };
    let cheaper = |best: Shape, other: Shape| if cost(&other) < cost(&best) { other } else { best };
    let fitted = |start: Option<Shape>| start.map(|start| refined(start, samples));
    let starts = match earlier {
        Some(Shape::Sphere { .. }) => [earlier, cylinder(samples), None],
        _ => [cylinder(samples), sphere(samples), earlier],
    };
    let fits: Vec<Shape> = starts.into_iter().filter_map(fitted).collect();
    let best = fits.iter().copied().fold(plane(samples), cheaper);
    let cylinder = fits.iter().find_map(|shape| match shape {
        Shape::Cylinder(side) => Some(Shape::Cone(*side)),
        _ => None,
    });
    [cylinder, cone(samples, &best)].into_iter().filter_map(fitted).fold(best, cheaper)
}

/// The centre and the radius of Taubin's algebraic sphere (IEEE PAMI, 1991), or with an axis, of his
/// circle about it. It holds for a short arc as for a whole one.
fn taubin(samples: &[Sample], axis: Normal) -> Option<(Point, f64)> {
    let count = samples.len() as f64;
    let middle = samples.iter().map(|sample| sample.point).sum::<Point>() / count;
    let offset =
        |sample: &Sample| sample.point - middle - axis * axis.dot(&(sample.point - middle));
    let spread =
        (samples.iter().map(|sample| offset(sample).norm_squared()).sum::<f64>() / count).sqrt();
    let mut scatter = axis.push(0.0) * axis.push(0.0).transpose() * count;
    for offset in samples.iter().map(|sample| offset(sample) / spread) {
        let row: Vector4<f64> = offset.push((offset.norm_squared() - 1.0) / 2.0);
        scatter += row * row.transpose();
    }
    let eigen = Matrix4::try_symmetric_eigen(scatter, f64::EPSILON, 100)?;
    let least: Vector4<f64> = eigen.eigenvectors.column(eigen.eigenvalues.imin()).into();
    let centre = -least.xyz() / least.w;
    Some((middle + centre * spread, spread / least.w.abs())).filter(|_| least.w.abs() > 1e-6)
}

fn sphere(samples: &[Sample]) -> Option<Shape> {
    taubin(samples, Normal::zeros()).map(|(centre, radius)| Shape::Sphere { centre, radius })
}

/// A cylinder's axis is at right angles to all its normals.
fn cylinder(samples: &[Sample]) -> Option<Shape> {
    let axis =
        thinnest(&samples.iter().map(|sample| sample.normal * sample.normal.transpose()).sum());
    let (point, radius) = taubin(samples, axis)?;
    Some(Shape::Cylinder(Revolved { point, axis, radius, sine: 0.0 }))
}

/// A cone's normals make one angle with its axis, and their lines meet it. `guide` tells their sides.
fn cone(samples: &[Sample], guide: &Shape) -> Option<Shape> {
    let outward =
        |sample: &Sample| sample.normal * sample.normal.dot(&guide.normal(&sample.point)).signum();
    let axis = thinnest(&moments(samples.iter().map(|sample| (outward(sample), 1.0))).1);
    let (middle, _) = moments(samples.iter().map(|sample| (sample.point, 1.0)));
    let (mut matrix, mut sum) = (axis * axis.transpose(), Point::zeros());
    for sample in samples {
        let round = axis.cross(&sample.normal);
        matrix += round * round.transpose();
        sum += round * round.dot(&(sample.point - middle));
    }
    let mut side = Revolved {
        point: middle + Matrix3::try_inverse(matrix)? * sum,
        axis,
        radius: 0.0,
        sine: 0.0,
    };
    let in_profile = |sample: &Sample| {
        let (height, radial) = side.split(&sample.point);
        (Point::new(height, radial.norm(), 0.0), 1.0)
    };
    let (mean, covariance) = moments(samples.iter().map(in_profile));
    let slope = covariance[(0, 1)] / covariance[(0, 0)];
    side.radius = mean.y;
    side.sine = slope / slope.hypot(1.0);
    (side.sine.abs() < 0.99).then_some(Shape::Cone(side))
}
