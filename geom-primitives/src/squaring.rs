//! Faces that are parallel or at right angles, as far as the noise can tell, are made exactly so (after
//! Li and others, "GlobFit", SIGGRAPH 2011). A small face then has the direction of the large ones.

use crate::{
    growth::Region,
    scene::Scene,
    shape::{Revolved, Shape},
};
use geom_core::{Normal, Point, sort_by_number};
use nalgebra::{Matrix3, Rotation3};

/// The chi-square that two degrees of freedom pass once in a thousand times.
const CHANCE: f64 = 13.8;

/// A plane's normal or an axis.
struct Direction {
    face: usize,
    direction: Normal,
    middle: Point,
    /// The inverse covariance of a small turn about the middle.
    information: Matrix3<f64>,
}

impl Direction {
    fn of(scene: &Scene, face: usize, Region { shape, points }: &Region) -> Option<Self> {
        let samples = scene.samples(points, usize::MAX);
        let middle =
            samples.iter().map(|sample| sample.point).sum::<Point>() / samples.len() as f64;
        let direction = match shape {
            Shape::Plane { normal, .. } => *normal,
            Shape::Cylinder(side) | Shape::Cone(side) => side.axis,
            Shape::Sphere { .. } => return None,
        };
        let mut information = Matrix3::zeros();
        for sample in &samples {
            let lever = (sample.point - middle).cross(&shape.normal(&sample.point));
            let lever = lever - direction * direction.dot(&lever);
            information += lever * sample.weight * lever.transpose();
        }
        let count = samples.len() as f64;
        Some(Self {
            face,
            direction,
            middle,
            information: information * (scene.independent_of(points) / count),
        })
    }
}

/// Three axes at right angles, and the directions that lie along them.
struct Frame {
    axes: Rotation3<f64>,
    information: Matrix3<f64>,
    /// Until a second axis has a member, the frame may spin about its first.
    can_spin: bool,
}

impl Frame {
    fn new(first: &Direction) -> Self {
        let [second, third] = crate::shape::across(&first.direction);
        let axes = Rotation3::from_basis_unchecked(&[first.direction, second, third]);
        Self { axes, information: first.information, can_spin: true }
    }

    /// The axis nearest to a direction, facing its way.
    fn nearest(axes: &Rotation3<f64>, direction: &Normal) -> Normal {
        let seen = axes.inverse() * direction;
        axes * Normal::ith(seen.iamax(), seen[seen.iamax()].signum())
    }

    /// The frame that fits one more direction too, unless that fits worse than chance allows.
    fn with(&self, other: &Direction) -> Option<Self> {
        let first = self.axes * Normal::x();
        let is_across = first.dot(&other.direction).abs() < 0.5;
        let mut axes = self.axes;
        if self.can_spin && is_across {
            let third = first.cross(&other.direction).normalize();
            axes = Rotation3::from_basis_unchecked(&[first, third.cross(&first), third]);
        }
        let axis = Self::nearest(&axes, &other.direction);
        let (wanted, information) =
            (axis.cross(&other.direction), self.information + other.information);
        let damped = information + Matrix3::identity() * (1e-9 * information.trace());
        let turn = damped.try_inverse()? * other.information * wanted;
        let rise = turn.dot(&(self.information * turn))
            + (wanted - turn).dot(&(other.information * (wanted - turn)));
        let can_spin = self.can_spin && !is_across;
        (rise < CHANCE).then(|| Self { axes: Rotation3::new(turn) * axes, information, can_spin })
    }
}

/// The shape of each face.
pub fn squared(scene: &Scene, faces: &[Region]) -> Vec<Shape> {
    let mut directions: Vec<Direction> = faces
        .iter()
        .enumerate()
        .filter_map(|(index, face)| Direction::of(scene, index, face))
        .collect();
    sort_by_number(&mut directions, |own| -own.information.trace());
    let (mut frames, mut homes): (Vec<Frame>, Vec<usize>) = Default::default();
    for direction in &directions {
        match frames
            .iter()
            .enumerate()
            .find_map(|(home, frame)| Some((home, frame.with(direction)?)))
        {
            Some((home, frame)) => {
                frames[home] = frame;
                homes.push(home);
            }
            None => {
                homes.push(frames.len());
                frames.push(Frame::new(direction));
            }
        }
    }
    let mut shapes: Vec<Shape> = faces.iter().map(|face| face.shape).collect();
    for (&Direction { face, direction, middle, .. }, home) in directions.iter().zip(homes) {
        let axis = Frame::nearest(&frames[home].axes, &direction);
        let turned =
            |point: Point| middle + Rotation3::new(direction.cross(&axis)) * (point - middle);
        match &mut shapes[face] {
            Shape::Plane { point, normal } => (*point, *normal) = (turned(*point), axis),
            Shape::Cylinder(side) | Shape::Cone(side) => {
                *side = Revolved { point: turned(side.point), axis, ..*side }
            }
            Shape::Sphere { .. } => (),
        }
    }
    shapes
}
