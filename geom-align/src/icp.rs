//! Iterative closest points with the point-to-plane error (Chen and Medioni, 1992), reweighted by
//! Geman and McClure's loss.

use crate::{
    Pose, moved,
    oriented::Oriented,
    target::{Contact, Target},
};
use geom_core::{Context, Point, Result, quantile};
use nalgebra::{Matrix3, Matrix6, Vector6};

/// Two tangent planes belong together if the cosine between them is above this: 50 degrees.
const LEAST_COSINE: f64 = 0.64;
/// Keeps a step out of the directions that the shape leaves open.
const DAMPING: f64 = 1e-5;
/// The scale of the loss over the median residual. It loses a twentieth of the precision under normal noise.
const SCALE_OVER_MEDIAN: f64 = 6.0;
const MOST_STEPS: usize = 40;

/// Some points in a pose, each with the nearest tangent plane of the target.
pub struct Matches {
    pub places: Vec<Point>,
    pub contacts: Vec<Contact>,
    /// Whether the two planes agree.
    pub agree: Vec<bool>,
}

/// The normal equations, for a turn about `centre` that is scaled by `radius`, and a shift.
pub struct System {
    pub matrix: Matrix6<f64>,
    gradient: Vector6<f64>,
    centre: Point,
    pub radius: f64,
}

impl System {
    /// The motion that these six numbers stand for.
    pub fn motion(&self, twist: &Vector6<f64>) -> Pose {
        let turn = Pose::rotation(Point::new(twist[0], twist[1], twist[2]) / self.radius).rotation;
        let shift = Point::new(twist[3], twist[4], twist[5]) + self.centre - turn * self.centre;
        Pose::from_parts(shift.into(), turn)
    }

    fn solve(&self) -> Option<Vector6<f64>> {
        let damped = self.matrix + Matrix6::identity() * (DAMPING * self.matrix.trace());
        Some(-damped.cholesky()?.solve(&self.gradient)).filter(|twist| twist.norm().is_finite())
    }
}

impl Matches {
    pub fn new(points: &[Oriented], pose: &Pose, target: &dyn Target) -> Self {
        let places: Vec<Point> = points.iter().map(|sample| moved(pose, &sample.point)).collect();
        let contacts = target.contacts(&places);
        let agrees = |(sample, contact): (&Oriented, &Contact)| {
            (pose.rotation * sample.normal).dot(&contact.normal).abs() > LEAST_COSINE
        };
        Self { agree: points.iter().zip(&contacts).map(agrees).collect(), places, contacts }
    }

    pub fn distances(&self) -> impl Iterator<Item = f64> {
        self.contacts.iter().map(Contact::distance)
    }

    /// The fraction of the points that lie within `tolerance`.
    pub fn fraction_within(&self, tolerance: f64) -> f64 {
        let count = self.distances().filter(|&distance| distance <= tolerance).count();
        count as f64 / self.places.len().max(1) as f64
    }

    /// For each point, from 1 on the target to 0 well over `scale` from it.
    pub fn weights(&self, scale: f64) -> impl Iterator<Item = f64> {
        let weight = move |(distance, &agrees): (f64, &bool)| {
            if agrees { (1.0 + (distance / scale).powi(2)).powi(-2) } else { 0.0 }
        };
        self.distances().zip(&self.agree).map(weight)
    }

    /// The mean of the [`weights`](Self::weights).
    pub fn score(&self, scale: f64) -> f64 {
        self.weights(scale).sum::<f64>() / self.places.len().max(1) as f64
    }

    /// As [`score`](Self::score), but a plane counts for less than faces that look several ways: the
    /// sum of the roots of the eigenvalues of the normals' scatter.
    pub fn grip(&self, scale: f64) -> f64 {
        let outer = |(weight, contact): (f64, &Contact)| {
            contact.normal * weight * contact.normal.transpose()
        };
        let scatter: Matrix3<f64> = self.weights(scale).zip(&self.contacts).map(outer).sum();
        let values = geom_neighbors::least_axis(&(scatter / self.places.len().max(1) as f64)).1;
        values.iter().map(|value| value.max(0.0).sqrt()).sum()
    }

    pub fn system(&self, scale: f64) -> Option<System> {
        let weights: Vec<f64> = self.weights(scale).collect();
        let weighted = || self.places.iter().zip(&weights);
        let total: f64 = weights.iter().sum();
        let centre = weighted().map(|(place, &weight)| place * weight).sum::<Point>() / total;
        let spread: f64 =
            weighted().map(|(place, weight)| (place - centre).norm_squared() * weight).sum();
        let radius = Some((spread / total).sqrt()).filter(|radius| radius.is_normal())?;
        let mut system =
            System { matrix: Matrix6::zeros(), gradient: Vector6::zeros(), centre, radius };
        for ((place, &weight), Contact { normal, height, .. }) in weighted().zip(&self.contacts) {
            let lever = (place - centre).cross(normal) / radius;
            let row = Vector6::new(lever.x, lever.y, lever.z, normal.x, normal.y, normal.z);
            system.matrix += (row * weight) * row.transpose();
            system.gradient += row * (weight * height);
        }
        Some(system)
    }

    /// The next pose, and about how far the points go to it.
    fn step(&self, pose: &Pose, scale: f64) -> Option<(Pose, f64)> {
        let system = self.system(scale)?;
        let twist = system.solve()?;
        Some((system.motion(&twist) * pose, twist.norm()))
    }
}

/// Takes `steps` steps, while the scale of the loss shrinks from the first to the second.
pub fn anneal(
    points: &[Oriented],
    mut pose: Pose,
    target: &dyn Target,
    [from, to]: [f64; 2],
    steps: usize,
) -> Pose {
    for step in 0..steps {
        let scale = from * (to / from).powf(step as f64 / (steps.max(2) - 1) as f64);
        let Some((next, _)) = Matches::new(points, &pose, target).step(&pose, scale) else { break };
        pose = next;
    }
    pose
}

/// Goes on until the pose is as sure as the residuals let it be. The scale of the loss follows them
/// down from `tolerance`. Gives the last matches too.
pub fn converge(
    points: &[Oriented],
    mut pose: Pose,
    target: &dyn Target,
    tolerance: f64,
    cx: &Context,
) -> Result<(Pose, Matches)> {
    let mut scale = tolerance;
    let mut matches = Matches::new(points, &pose, target);
    for _ in 0..MOST_STEPS {
        cx.check()?;
        let near = matches.distances().filter(|&distance| distance <= tolerance);
        let Some(median) = quantile(near, 0.5) else { break };
        // Faces that fit already must not outvote those that are still on their way.
        let wanted = (SCALE_OVER_MEDIAN * median).max(1e-9 * tolerance).min(tolerance);
        let Some((next, length)) = matches.step(&pose, scale) else { break };
        pose = next;
        matches = Matches::new(points, &pose, target);
        let standard_error = wanted / (points.len() as f64).sqrt();
        if length < standard_error && scale <= 1.5 * wanted {
            break;
        }
        scale = wanted.max(scale / 8.0).max(3.0 * length).min(tolerance);
    }
    Ok((pose, matches))
}
