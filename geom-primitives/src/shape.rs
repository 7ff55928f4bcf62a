//! The four surfaces, and the distance from them.

use geom_core::{Normal, Point};

/// An unbounded surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Plane {
        point: Point,
        normal: Normal,
    },
    Sphere {
        centre: Point,
        radius: f64,
    },
    /// Its `sine` is 0.
    Cylinder(Revolved),
    Cone(Revolved),
}

/// A line turned about an axis. Unlike an apex, these figures stay finite as a cone nears a cylinder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Revolved {
    /// On the axis, where the radius is `radius`.
    pub point: Point,
    pub axis: Normal,
    pub radius: f64,
    /// Of the angle by which the side leans out along the axis.
    pub sine: f64,
}

impl Revolved {
    pub fn cosine(&self) -> f64 {
        (1.0 - self.sine * self.sine).sqrt()
    }

    /// How far a place lies along the axis, and its offset from the axis.
    #[inline]
    pub fn split(&self, place: &Point) -> (f64, Point) {
        let offset = place - self.point;
        let height = offset.dot(&self.axis);
        (height, offset - self.axis * height)
    }

    /// The same surface, with its point so far along the axis.
    pub fn shifted(&self, height: f64) -> Self {
        let radius = self.radius + height * self.sine / self.cosine();
        Self { point: self.point + self.axis * height, radius, ..*self }
    }
}

impl Shape {
    /// The distance of a place, positive on the side of the [`normal`](Self::normal).
    #[inline]
    pub fn distance(&self, place: &Point) -> f64 {
        match self {
            Self::Plane { point, normal } => (place - point).dot(normal),
            Self::Sphere { centre, radius } => (place - centre).norm() - radius,
            Self::Cylinder(side) => side.split(place).1.norm() - side.radius,
            Self::Cone(side) => {
                let (height, radial) = side.split(place);
                (radial.norm() - side.radius) * side.cosine() - height * side.sine
            }
        }
    }

    /// The normal at the nearest point, away from the centre or the axis; of no length on those.
    #[inline]
    pub fn normal(&self, place: &Point) -> Normal {
        let unit = |vector: Point| vector.try_normalize(0.0).unwrap_or_default();
        match self {
            Self::Plane { normal, .. } => *normal,
            Self::Sphere { centre, .. } => unit(place - centre),
            Self::Cylinder(side) | Self::Cone(side) => {
                unit(side.split(place).1) * side.cosine() - side.axis * side.sine
            }
        }
    }

    /// The nearest point.
    pub fn project(&self, place: &Point) -> Point {
        place - self.normal(place) * self.distance(place)
    }
}

/// Two directions at right angles to each other and to `axis`.
pub fn across(axis: &Normal) -> [Normal; 2] {
    let first = axis.cross(&Normal::ith(axis.iamin(), 1.0)).normalize();
    [first, axis.cross(&first)]
}
