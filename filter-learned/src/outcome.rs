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
use geom_core::{Kind, Normal, Point, parallel::*};

/// The result of a run, in the order of the samples.
pub struct Outcome {
    pub vertices: Vec<Point>,
    /// Each sample's new normal, and the fraction of the turn to it that is wanted. May be empty.
    pub normals: Vec<([f32; 3], f32)>,
}

impl Outcome {
    /// `ranks` give each sample's place among the `finished`, if normals are wanted.
    pub fn new(vertices: Vec<Point>, finished: &[Sample], ranks: Option<&[u32]>) -> Self {
        let normal =
            |&rank: &u32| (finished[rank as usize].normal, finished[rank as usize].fraction);
        Self { vertices, normals: ranks.unwrap_or_default().par_iter().map(normal).collect() }
    }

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

/// What the network has made of a face or a point.
#[derive(Clone, Copy)]
pub struct Sample {
    pub normal: [f32; 3],
    /// The fraction of the turn to that normal that it makes: none if it has no noise.
    pub fraction: f32,
    pub shift: Move,
    pub spacing: f32,
}

impl Sample {
    /// One for each lane of the blocks.
    pub fn all<'a, S: Simd>(
        blocks: &[Block<S>],
        sites: impl Fn(usize) -> &'a Sites<S> + Sync,
        strength: f64,
    ) -> Vec<Self> {
        let (share, least) = (strength.min(1.0) as f32, polish::weight(strength));
        let of_block = |(index, block): (usize, &Block<S>)| -> [Self; LANES] {
            let sites = sites(index);
            std::array::from_fn(|lane| Self {
                normal: block.normal.get(lane),
                fraction: (Onset::ANY.at(sites.severity[lane]) * share).max(least),
                shift: block.shift.get(lane),
                spacing: sites.spacing[lane],
            })
        };
        blocks.par_iter().enumerate().map(of_block).collect::<Vec<_>>().into_flattened()
    }
}

/// `vector`, shortened if need be to `longest`. Nothing if it is not finite.
pub fn bounded(vector: Point, longest: f64) -> Point {
    match vector.norm() {
        length if length <= longest => vector,
        length if length.is_finite() => vector * (longest / length),
        _ => Point::zeros(),
    }
}
