//! Boxes round points.

use crate::{Point, SortNumbers};

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least coordinates.
    pub min: Point,
    /// The greatest coordinates.
    pub max: Point,
}

impl Bounds {
    /// The smallest box round the points; the origin alone if there are none.
    pub fn of(points: &[Point]) -> Self {
        let first = points.first().copied().unwrap_or_default();
        let (min, max) = points
            .iter()
            .fold((first, first), |(min, max), point| (min.inf(point), max.sup(point)));
        Self { min, max }
    }

    /// The distance between opposite corners.
    pub fn diagonal(&self) -> f64 {
        (self.max - self.min).norm()
    }

    /// The middle of the box.
    pub fn centre(&self) -> Point {
        (self.min + self.max) / 2.0
    }

    /// Whether the point is inside, or on a side.
    #[inline]
    pub fn contains(&self, point: &Point) -> bool {
        self.min <= *point && *point <= self.max
    }

    /// The box round the points, less any strays. Every default that depends on size comes from it.
    ///
    /// A stray lies more than half a diagonal outside the box of the middle 98% along each axis.
    pub fn without_strays(points: &[Point]) -> Self {
        const PROBES: usize = 4096;
        let (all, step) = (Self::of(points), points.len() / PROBES + 1);
        if points.len() < 32 {
            return all;
        }
        let ends = [0, 1, 2].map(|axis| {
            let mut values: Vec<f64> =
                points.iter().step_by(step | 1).map(|point| point[axis]).collect();
            values.sort_rising();
            let trimmed = values.len().div_ceil(100);
            [values[trimmed], values[values.len() - 1 - trimmed]]
        });
        let [min, max] = [0, 1].map(|end| Point::from_fn(|axis, _| ends[axis][end]));
        let margin = Point::repeat((max - min).norm() / 2.0);
        let reach = Self { min: min - margin, max: max + margin };
        if min == max || (reach.contains(&all.min) && reach.contains(&all.max)) {
            return all;
        }
        points.iter().filter(|point| reach.contains(point)).fold(Self { min, max }, Self::with)
    }

    /// The box grown to hold a point.
    #[must_use]
    pub fn with(self, point: &Point) -> Self {
        Self { min: self.min.inf(point), max: self.max.sup(point) }
    }
}
