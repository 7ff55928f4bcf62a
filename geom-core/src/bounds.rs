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
        // Two points at a time fill whole vectors, and halve the chain of comparisons.
        let [x, y, z] = first.into();
        let (mut min, mut max) = ([x, y, z, x, y, z], [x, y, z, x, y, z]);
        for (a, b) in points.chunks(2).map(|two| (two[0], two[two.len() - 1])) {
            for (at, value) in [a.x, a.y, a.z, b.x, b.y, b.z].into_iter().enumerate() {
                min[at] = if min[at] < value { min[at] } else { value };
                max[at] = if max[at] > value { max[at] } else { value };
            }
        }
        let half = |six: [f64; 6], at: usize| Point::from_column_slice(&six[at..at + 3]);
        Self { min: half(min, 0).inf(&half(min, 3)), max: half(max, 0).sup(&half(max, 3)) }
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
