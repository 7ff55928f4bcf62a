//! What the network gives, for meshes and clouds alike.

use crate::network::{
    block::{Block, Sites},
    lanes::LANES,
    noise::Onset,
};
use crate::{
    frame::{Move, widen},
    polish,
};
use fearless_simd::Simd;
use geom_core::{Kind, Normal, Point};

/// The result of a run, in the order of the samples.
pub struct Outcome {
    pub vertices: Vec<Point>,
    /// Each sample's new normal, and the fraction of the turn to it that is wanted. May be empty.
    pub normals: Vec<([f32; 3], f32)>,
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

/// The fraction of the turn to its new normal that the sample in a lane makes: none if it has no noise.
pub fn turned_fraction<S: Simd>(sites: &Sites<S>, lane: usize, strength: f64) -> f32 {
    (Onset::ANY.at(sites.severity[lane]) * strength.min(1.0) as f32).max(polish::weight(strength))
}

/// `vector`, shortened if need be to `longest`. Nothing if it is not finite.
pub fn bounded(vector: Point, longest: f64) -> Point {
    match vector.norm() {
        length if length <= longest => vector,
        length if length.is_finite() => vector * (longest / length),
        _ => Point::zeros(),
    }
}
