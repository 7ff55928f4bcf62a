//! Fits that minimise the true distances (Lukács, Martin and Marshall, "Faithful Least-Squares Fitting
//! of Spheres, Cylinders, Cones and Tori for Reliable Segmentation", ECCV 1998), by Levenberg and
//! Marquardt's method. An algebraic fit makes a noisy arc too small.

use crate::shape::{Revolved, Shape, across};
use geom_core::{Normal, Point};
use geom_neighbors::{Moments, least_axis};
use nalgebra::{Matrix3, Matrix6, Vector6};

const MOST_STEPS: usize = 15;
/// The fit is done when a step would gain less than this, in variances of one point's residual.
const LEAST_GAIN: f64 = 0.1;
/// A cone whose side has a larger sine, 86 degrees, is left to the plane.
const FLATTEST_CONE: f64 = 0.998;

/// A measured point.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub point: Point,
    /// A rough normal, which may face either way.
    pub normal: Normal,
    /// One over the variance of its noise.
    pub weight: f64,
}

/// The mean squared distance, in variances of the noise.
pub fn variance(shape: &Shape, samples: &[Sample]) -> f64 {
    let square = |sample: &Sample| shape.distance(&sample.point).powi(2) * sample.weight;
    samples.iter().map(square).sum::<f64>() / samples.len() as f64
}

/// The weighted mean of some vectors, and their covariance.
pub fn moments(mut vectors: impl Iterator<Item = (Point, f64)>) -> (Point, Matrix3<f64>) {
    let ((first, weight), mut sums) = (vectors.next().unwrap_or_default(), Moments::default());
    sums.add(Point::zeros(), weight);
    vectors.for_each(|(vector, weight)| sums.add(vector - first, weight));
    let (mean, covariance) = sums.covariance();
    (first + mean, covariance)
}

/// The direction of least variance.
pub fn thinnest(covariance: &Matrix3<f64>) -> Normal {
    let scale = covariance.trace();
    if scale.is_normal() { least_axis(&(covariance / scale)).0 } else { Normal::z() }
}

pub fn plane(samples: &[Sample]) -> Shape {
    let (point, covariance) = moments(samples.iter().map(|sample| (sample.point, sample.weight)));
    Shape::Plane { point, normal: thinnest(&covariance) }
}

/// The shape of the same kind that fits best, near this one.
pub fn refined(shape: Shape, samples: &[Sample]) -> Shape {
    let middle = samples.iter().map(|sample| sample.point).sum::<Point>() / samples.len() as f64;
    // An axis that tilts about the middle of the points leaves the other figures alone.
    let centred = |side: Revolved| side.shifted(side.split(&middle).0);
    let mut shape = match shape {
        Shape::Plane { .. } => return plane(samples),
        Shape::Sphere { .. } => shape,
        Shape::Cylinder(side) => Shape::Cylinder(centred(side)),
        Shape::Cone(side) => Shape::Cone(centred(side)),
    };
    let (mut cost, mut damping) = (variance(&shape, samples), 1e-9);
    let (mut matrix, mut gradient) = normal_equations(&shape, samples);
    for _ in 0..MOST_STEPS {
        // A figure that the shape does not have gets a 1, and so no step.
        let diagonal =
            matrix.diagonal().map(|entry| if entry > 0.0 { entry * damping } else { 1.0 });
        let Some(factors) = (matrix + Matrix6::from_diagonal(&diagonal)).cholesky() else { break };
        let step = -factors.solve(&gradient);
        if -step.dot(&gradient) < LEAST_GAIN * cost {
            break;
        }
        let next = stepped(&shape, &step).map(|next| (next, variance(&next, samples)));
        match next.filter(|next| next.1 < cost) {
            Some(next) => {
                (shape, cost) = next;
                damping = f64::max(damping / 10.0, 1e-12);
                (matrix, gradient) = normal_equations(&shape, samples);
            }
            None => damping *= 100.0,
        }
    }
    shape
}

/// For the figures that [`stepped`] changes.
fn normal_equations(shape: &Shape, samples: &[Sample]) -> (Matrix6<f64>, Vector6<f64>) {
    let [u, v] = match shape {
        Shape::Cylinder(side) | Shape::Cone(side) => across(&side.axis),
        _ => [Normal::x(), Normal::y()],
    };
    let (mut matrix, mut gradient) = (Matrix6::zeros(), Vector6::zeros());
    for Sample { point, weight, .. } in samples {
        let normal = shape.normal(point);
        let row = match shape {
            Shape::Cylinder(side) | Shape::Cone(side) => {
                let ((height, radial), cosine) = (side.split(point), side.cosine());
                let [along_u, along_v] = [normal.dot(&u), normal.dot(&v)];
                let lever = height + radial.norm() * side.sine / cosine;
                let opening = (radial.norm() - side.radius) * side.sine / cosine + height;
                let opening = if matches!(shape, Shape::Cone(_)) { opening } else { 0.0 };
                -Vector6::new(along_u, along_v, lever * along_u, lever * along_v, cosine, opening)
            }
            _ => -Vector6::new(normal.x, normal.y, normal.z, 0.0, 1.0, 0.0),
        };
        matrix += (row * *weight) * row.transpose();
        gradient += row * (weight * shape.distance(point));
    }
    (matrix, gradient)
}

/// A sphere's step is its centre's, nothing, and its radius's. The others' is the shift and the tilt
/// of the axis, the radius's and the sine's.
fn stepped(shape: &Shape, step: &Vector6<f64>) -> Option<Shape> {
    let moved = |side: &Revolved| {
        let [u, v] = across(&side.axis);
        let side = Revolved {
            point: side.point + u * step[0] + v * step[1],
            axis: (side.axis + u * step[2] + v * step[3]).normalize(),
            radius: side.radius + step[4],
            sine: side.sine + step[5],
        };
        (side.sine.abs() < FLATTEST_CONE && side.radius > 0.0).then_some(side)
    };
    match shape {
        Shape::Plane { .. } => None,
        Shape::Sphere { centre, radius } => Some(Shape::Sphere {
            centre: centre + Point::new(step[0], step[1], step[2]),
            radius: radius + step[4],
        }),
        Shape::Cylinder(side) => moved(side).map(Shape::Cylinder),
        Shape::Cone(side) => moved(side).map(Shape::Cone),
    }
}
