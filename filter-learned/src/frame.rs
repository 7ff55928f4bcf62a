//! Coordinates that suit the network's `f32`.

use crate::network::{Position, noise::Noise};
use geom_core::{Point, SampleNoise, parallel::*, quantile};

/// An origin among the points and a unit near their spread.
///
/// The unit is a power of two and the network is exact about offsets, so neither sways the result.
pub struct NetworkFrame {
    origin: Point,
    unit: f64,
}

impl NetworkFrame {
    /// From medians of a few of at least one point, so that strays do not count.
    pub fn of(points: &[Point]) -> Self {
        let few = points.iter().step_by(points.len() / 128 + 1);
        let median = |value: &dyn Fn(&Point) -> f64| {
            quantile(few.clone().map(value), 0.5).unwrap_or_default()
        };
        let origin = Point::from_fn(|axis, _| median(&|point| point[axis]));
        let spread = median(&|point| (point - origin).amax());
        Self { origin, unit: spread.log2().round().clamp(-1000.0, 1000.0).exp2() }
    }

    /// The points in this frame.
    pub fn positions(&self, points: &[Point]) -> Vec<Position> {
        let place = |point: &Point| {
            let local = (point - self.origin) * self.unit.recip();
            local.map(|value| value.clamp(-1e15, 1e15)).into()
        };
        points.par_iter().with_min_len(4096).map(place).collect()
    }

    /// The length of a vector in this frame.
    pub fn length(&self, vector: Point) -> f64 {
        (vector * self.unit.recip()).norm()
    }

    /// A sample's noise in this frame.
    pub fn noise(&self, SampleNoise { deviation, width, ray, .. }: SampleNoise) -> Noise {
        Noise { deviation: (deviation / self.unit).min(1e15) as f32, width, ray: ray.map(narrow) }
    }

    /// The points after `moves`, which are in this frame and at the places that `ranks` gives.
    pub fn moved(&self, points: &[Point], ranks: &[u32], moves: &[Move]) -> Vec<Point> {
        let each = points.par_iter().zip(ranks).with_min_len(4096);
        each.map(|(point, &rank)| point + widen(moves[rank as usize]) * self.unit).collect()
    }
}

/// A move in a [`NetworkFrame`].
pub type Move = [f32; 3];

#[inline]
pub fn widen([x, y, z]: [f32; 3]) -> Point {
    Point::new(x.into(), y.into(), z.into())
}

#[inline]
pub fn narrow(vector: Point) -> [f32; 3] {
    [vector.x as f32, vector.y as f32, vector.z as f32]
}
