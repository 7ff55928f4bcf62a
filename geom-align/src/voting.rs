//! Poses by the votes of point pairs (Drost, Ulrich, Navab and Ilic, "Model Globally, Match Locally",
//! CVPR 2010).
//!
//! Unlike the paper's, these features do not depend on which way a normal faces, and a common feature,
//! such as that of two points in one plane, has less say than a rare one.

use crate::{Pose, oriented::Oriented, sampling::at_most};
use geom_core::{Normal, Point, parallel::*};
use nalgebra::{Matrix3, UnitQuaternion};
use std::f64::consts::TAU;

/// The bins of the turn about a normal.
const TURNS: usize = 32;
/// The bins of a normal's components on each side of 0.
const TILTS: f64 = 2.5;
/// The bins of the two lengths of a pair. Longer pairs have no vote.
const LENGTHS: usize = 48;
const DIRECTIONS: usize = 7 * 7 * 7 / 2 + 1;
/// The most pairs that answer for one feature.
const MOST_ANSWERS: usize = 24;
/// The points of the scene that each propose a pose for both ways that their normal may face.
const PROPOSERS: usize = 256;

/// A pair of the model: its first point, and the turn about that one's normal at which the second lies.
#[derive(Clone, Copy, Default)]
struct Pair {
    first: u16,
    /// In 256ths of a circle.
    turn: u8,
}

/// All pairs of the model, sorted by their feature.
pub struct PairTable<'a> {
    model: &'a [Oriented],
    step: f64,
    starts: Vec<u32>,
    pairs: Vec<Pair>,
}

/// The coordinates in which a point is at the origin and its normal along z.
struct Frame {
    origin: Point,
    turn: UnitQuaternion<f64>,
    matrix: Matrix3<f64>,
}

impl Frame {
    fn new(origin: Point, normal: Normal) -> Self {
        let turn = UnitQuaternion::rotation_between(&normal, &Normal::z())
            .unwrap_or_else(|| UnitQuaternion::from_scaled_axis(Normal::x() * (TAU / 2.0)));
        Self { origin, turn, matrix: turn.to_rotation_matrix().into_inner() }
    }

    fn pose(&self) -> Pose {
        Pose::from_parts((self.turn * -self.origin).into(), self.turn)
    }

    /// The feature of the pair that ends at `second`, and its turn.
    fn feature(&self, second: &Oriented, step: f64) -> Option<(usize, u8)> {
        let offset = self.matrix * (second.point - self.origin) / step;
        let across = offset.xy().norm();
        let height = offset.z.round() + LENGTHS as f64;
        if !(1.0..LENGTHS as f64).contains(&across)
            || !(0.0..2.0 * LENGTHS as f64).contains(&height)
        {
            return None;
        }
        let (cosine, sine) = (offset.x / across, offset.y / across);
        let normal = self.matrix * second.normal;
        let seen =
            [cosine * normal.x + sine * normal.y, cosine * normal.y - sine * normal.x, normal.z];
        // Bins are centred on 0, so that right angles are not split, and negating the normal negates the sum.
        let direction =
            seen.iter().fold(0.0, |sum, part| 7.0 * sum + (part * TILTS * 0.999).round());
        let lengths = across as usize * 2 * LENGTHS + height as usize;
        let turn = (sine.atan2(cosine) / TAU * 256.0).round() as i32 as u8;
        Some((lengths * DIRECTIONS + (direction.abs() as usize).min(DIRECTIONS - 1), turn))
    }
}

impl<'a> PairTable<'a> {
    /// The model's points are `step` apart, and fewer than 65,536.
    pub fn new(model: &'a [Oriented], step: f64) -> Self {
        let pairs_of = |(first, sample): (usize, &Oriented)| {
            let frame = Frame::new(sample.point, sample.normal);
            let features = model.iter().filter_map(|second| frame.feature(second, step));
            features
                .map(|(feature, turn)| (feature as u32, Pair { first: first as u16, turn }))
                .collect()
        };
        let found: Vec<Vec<(u32, Pair)>> = model.par_iter().enumerate().map(pairs_of).collect();
        let mut starts = vec![0; 2 * LENGTHS * LENGTHS * DIRECTIONS + 1];
        found.iter().flatten().for_each(|&(feature, _)| starts[feature as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut pairs = vec![Pair::default(); total as usize];
        for &(feature, pair) in found.iter().flatten() {
            starts[feature as usize] -= 1;
            pairs[starts[feature as usize] as usize] = pair;
        }
        Self { model, step, starts, pairs }
    }

    /// Poses that may lay the model on the scene.
    pub fn poses(&self, scene: &[Oriented]) -> Vec<Pose> {
        let both_ways = |sample: Oriented| {
            [1.0, -1.0]
                .map(|side| self.vote(&Frame::new(sample.point, sample.normal * side), scene))
        };
        let poses: Vec<_> = at_most(scene, PROPOSERS).into_par_iter().map(both_ways).collect();
        poses.into_iter().flatten().flatten().collect()
    }

    fn vote(&self, frame: &Frame, scene: &[Oriented]) -> Option<Pose> {
        let mut votes = vec![0.0_f32; self.model.len() * TURNS];
        for (index, second) in scene.iter().enumerate() {
            let Some((feature, turn)) = frame.feature(second, self.step) else { continue };
            let answers =
                &self.pairs[self.starts[feature] as usize..self.starts[feature + 1] as usize];
            let stride = answers.len() / MOST_ANSWERS + 1;
            let weight = ((answers.len() + MOST_ANSWERS) as f32).sqrt().recip();
            for pair in answers.iter().skip(index % stride).step_by(stride) {
                let bin = usize::from(turn.wrapping_sub(pair.turn)) * TURNS / 256;
                votes[usize::from(pair.first) * TURNS + bin] += weight;
            }
        }
        // Two bins together, since a peak may fall between them.
        let next = |bin: usize| votes[bin - bin % TURNS + (bin + 1) % TURNS];
        let sums = (0..votes.len()).map(|bin| (bin, votes[bin] + next(bin)));
        let (bin, sum) = sums.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|peak| peak.1 > 0.0)?;
        let turn = ((bin % TURNS) as f64 + 0.5 + f64::from(next(bin) / sum)) * TAU / TURNS as f64;
        let first = self.model[bin / TURNS];
        let from_model = Frame::new(first.point, first.normal).pose();
        Some(frame.pose().inverse() * Pose::rotation(Normal::z() * turn) * from_model)
    }
}
