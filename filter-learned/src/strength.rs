//! How much of the network's result is used, for meshes and clouds alike.

use crate::network::{lanes::LANES, layer::Block};
use crate::{
    Report,
    frame::{Move, widen},
};
use fearless_simd::Simd;
use geom_core::{Kind, Normal, Point};
use rayon::prelude::*;

/// Below this noise, in the network's spacings, a surface is clean. From twice this, all is used.
const CLEAN: f32 = 0.001;

/// The result of a run, in the order of the samples.
pub struct Outcome {
    pub vertices: Vec<Point>,
    /// Each sample's new normal, and the fraction of the turn to it that is wanted. May be empty.
    pub normals: Vec<([f32; 3], f32)>,
    pub report: Report,
}

impl Outcome {
    /// What becomes of a sample's normal. An unusable, zero one of a cloud stays zero.
    pub fn turn(&self, sample: usize, old: Normal, kind: Kind) -> Normal {
        let (new, fraction) = (widen(self.normals[sample].0), f64::from(self.normals[sample].1));
        if kind == Kind::Cloud && old == Normal::zeros() {
            return old;
        }
        let new = if kind == Kind::Cloud && new.dot(&old) < 0.0 { -new } else { new };
        old.lerp(&new, fraction).try_normalize(1e-9).unwrap_or(old)
    }
}

/// The network's normal for a sample.
pub fn normal_of<S: Simd>(blocks: &[Block<S>], sample: usize) -> [f32; 3] {
    blocks[sample / LANES].normal.get(sample % LANES)
}

/// The network's move for a point.
pub fn shift_of<S: Simd>(blocks: &[Block<S>], point: usize) -> Move {
    blocks[point / LANES].shift.get(point % LANES)
}

/// The noise found at each sample.
pub struct Noise {
    /// Its square, in the sample's spacings.
    pub squares: Vec<f32>,
    pub spacings: Vec<f32>,
}

impl Noise {
    /// `unit` is the frame's, and the network's spacing is `ratio` edges or point spacings.
    pub fn report(&self, unit: f64, ratio: f64) -> Report {
        let (mut absolute, mut relative) = (0.0, 0.0);
        for (&square, &spacing) in self.squares.iter().zip(&self.spacings) {
            absolute += f64::from(square) * f64::from(spacing).powi(2);
            relative += f64::from(square);
        }
        let rms = |sum: f64| (sum / self.squares.len() as f64).sqrt();
        Report { noise: rms(absolute) * unit, relative_noise: rms(relative) * ratio }
    }
}

/// The mean of the values round each sample.
///
/// `around(round, sample)` lists the samples to average over in each of two rounds.
pub fn blurred<const K: usize>(
    values: &[f32],
    around: impl Fn(usize, usize) -> [u32; K] + Sync,
) -> Vec<f32> {
    let blur = |round: usize, values: &[f32]| -> Vec<f32> {
        let mean = |sample| {
            around(round, sample).iter().map(|&other| values[other as usize]).sum::<f32>()
                / K as f32
        };
        (0..values.len()).into_par_iter().with_min_len(4096).map(mean).collect()
    };
    blur(1, &blur(0, values))
}

/// From the [`blurred`] squares of the noise, the fraction of its move that each sample makes: none
/// where all round it is clean.
pub fn fractions(mut blurred: Vec<f32>, strength: f64) -> Vec<f32> {
    for square in &mut blurred {
        *square = (square.sqrt() / CLEAN - 1.0).clamp(0.0, 1.0) * strength.min(1.0) as f32;
    }
    blurred
}

/// `vector`, shortened if need be to `longest`. Nothing if it is not finite.
pub fn bounded(vector: Point, longest: f64) -> Point {
    match vector.norm() {
        length if length <= longest => vector,
        length if length.is_finite() => vector * (longest / length),
        _ => Point::zeros(),
    }
}
