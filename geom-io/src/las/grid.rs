//! Coordinates as whole numbers of steps from an offset.

use super::header::{Header, at};
use crate::Point;
use geom_core::parallel::*;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Grid {
    pub step: f64,
    pub offset: f64,
}

impl Grid {
    pub fn of(header: &Header, axis: usize) -> Self {
        Self { step: header.get(at::SCALES + 8 * axis), offset: header.get(at::OFFSETS + 8 * axis) }
    }

    pub fn is_usable(self) -> bool {
        (1e-30..1e30).contains(&self.step.abs()) && self.offset.abs() < 1e30
    }

    /// Turns counts of steps into coordinates.
    pub fn decoder(self) -> impl Fn(f64) -> f64 {
        // With a step such as 0.001, one division gives the number closest to the decimal one.
        let per_unit = (1.0 / self.step).round();
        let first = (self.offset * per_unit).round();
        let decimal =
            1.0 / per_unit == self.step && first / per_unit == self.offset && first.abs() < 1e15;
        move |steps| {
            if decimal { (steps + first) / per_unit } else { steps * self.step + self.offset }
        }
    }

    #[inline]
    pub fn encode(self, coordinate: f64) -> i32 {
        let steps = (coordinate - self.offset) / self.step;
        (steps + 0.5f64.copysign(steps)) as i32
    }

    /// This grid or, if it does not reach from `low` to `high`, the same one from another offset.
    fn covering(self, low: f64, high: f64) -> Option<Self> {
        let reaches = |grid: &Self| {
            [low, high].iter().all(|x| ((x - grid.offset) / grid.step).abs() < f64::from(i32::MAX))
        };
        let stride = 1e6 * self.step;
        let centred = self.offset + (((low + high) / 2.0 - self.offset) / stride).round() * stride;
        [self, Self { offset: centred, ..self }].into_iter().find(reaches)
    }

    /// The [`refined`](Self::refined) grid for these points, which lie within `ends`.
    pub fn fit(self, points: &[Point], axis: usize, ends: [f64; 2], tolerance: f64) -> (Self, f64) {
        if points.is_empty() {
            return (self, 0.0);
        }
        self.refined(ends, tolerance, |grid| {
            let decode = grid.decoder();
            let error = |x: f64| (decode(grid.encode(x).into()) - x).abs();
            points.par_iter().map(|point| error(point[axis])).reduce(|| 0.0, f64::max)
        })
    }

    /// Makes the steps ten times finer until no point moves by more than `tolerance`, as far as
    /// 32 bits allow. Also gives the farthest that a point moves, which `error` tells of a grid.
    pub fn refined(
        mut self,
        [low, high]: [f64; 2],
        tolerance: f64,
        error: impl Fn(Self) -> f64,
    ) -> (Self, f64) {
        if !(self.is_usable() && (high - low).is_finite()) {
            return (self, f64::INFINITY);
        }
        self = loop {
            match self.covering(low, high) {
                Some(grid) => break grid,
                None => self = Self { step: self.step * 10.0, offset: 0.0 },
            }
        };
        loop {
            let error = error(self);
            let finer = Self { step: 1.0 / (10.0 / self.step), ..self }.covering(low, high);
            match finer
                .filter(|_| error > tolerance.max(4.0 * f64::EPSILON * high.abs().max(low.abs())))
            {
                Some(finer) => self = finer,
                None => return (self, error),
            }
        }
    }
}
