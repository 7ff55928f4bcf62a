//! A second run, for a cloud whose noise is about a spacing or more.
//!
//! Under such noise a thin wall looks like one noisier sheet, and a limb like a noisier line. The
//! first run measures the noise and the spacing of the whole cloud. A network that is told those can
//! see where the points are thicker and denser than one sheet would be.

use crate::network::{Position, lanes::LANES, layer::Block};
use crate::{
    frame::widen,
    strength::{normal_of, shift_of},
};
use fearless_simd::Simd;
use geom_core::{Point, quantile, ramp};
use geom_neighbors::{Spacings, Tiles};
use rayon::prelude::*;

/// In the network's spacings: the noise over which the second result takes over. It is about one point
/// spacing.
const HEAVY: [f64; 2] = [0.48, 0.54];
/// The noise over what the first run takes off, found on planes.
const BIAS_CORRECTION: f64 = 1.05;
const PROBES: usize = 2048;
/// Walls that have merged are denser, so the spacing is read at this quantile. On one even sheet,
/// that is so many times the truth.
const SPARSER: [f64; 2] = [0.7, 1.06];
/// A region whose noise or spacing is this many times more or less than the whole's keeps the first
/// result: in part, and wholly.
const DEPARTURE: [f32; 2] = [1.4, 1.8];

/// What the first run found round each point.
pub struct Regions<'a> {
    /// The square of the noise, in spacings.
    pub squares: &'a [f32],
    pub spacings: &'a [f32],
}

impl Regions<'_> {
    fn noise(&self, point: usize) -> f32 {
        self.squares[point].sqrt() * self.spacings[point]
    }

    fn median(&self, of: impl Fn(usize) -> f32) -> f64 {
        let probes = (0..self.squares.len()).step_by(self.squares.len() / PROBES + 1);
        quantile(probes.map(|point| of(point).into()), 0.5).unwrap_or_default()
    }

    /// From 0 to 1: how far the second result is to be used.
    fn heaviness(&self) -> f64 {
        ramp(self.median(|point| self.squares[point].sqrt()), HEAVY)
    }

    /// The noise and the spacing of the whole, if the noise is heavy. `first` is the first result.
    pub fn heavy<S: Simd>(
        &self,
        given: Option<f64>,
        positions: &[Position],
        first: &[Block<S>],
    ) -> Option<[f64; 2]> {
        (self.heaviness() > 0.0).then_some(())?;
        let moved = |(point, &position)| Point::from(position) + widen(shift_of(first, point));
        let moved: Vec<Point> = positions.par_iter().enumerate().map(moved).collect();
        let tiles = Tiles::new(&moved);
        let probes = moved.par_iter().step_by(moved.len() / PROBES + 1);
        let spacings: Vec<f64> = probes.map(|&probe| Spacings::near(&tiles, probe)).collect();
        Some([
            given.unwrap_or_else(|| BIAS_CORRECTION * self.median(|point| self.noise(point))),
            quantile(spacings, SPARSER[0])? / SPARSER[1],
        ])
    }

    /// Takes the first result back into the second, where a region is unlike the whole.
    pub fn blend<S: Simd>(&self, first: &[Block<S>], second: &mut [Block<S>]) {
        let noise = self.median(|point| self.noise(point)) as f32;
        let spacing = self.median(|point| self.spacings[point]) as f32;
        let least = 1.0 - self.heaviness() as f32;
        second.par_iter_mut().enumerate().for_each(|(index, block)| {
            for (lane, point) in (index * LANES..self.squares.len()).take(LANES).enumerate() {
                let ratios = [self.noise(point) / noise, self.spacings[point] / spacing];
                let departure =
                    ratios.into_iter().fold(1.0, |most, own| own.max(own.recip()).max(most));
                let weight =
                    ((departure - DEPARTURE[0]) / (DEPARTURE[1] - DEPARTURE[0])).clamp(least, 1.0);
                let shift = widen(block.shift.get(lane))
                    .lerp(&widen(shift_of(first, point)), weight.into());
                block.shift.set(lane, shift.cast().into());
                if weight > 0.5 {
                    block.normal.set(lane, normal_of(first, point));
                }
            }
        });
    }
}
