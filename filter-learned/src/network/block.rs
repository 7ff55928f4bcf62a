//! The state of the samples, a block of lanes at a time.

use super::{lanes::*, weights::*};
use crate::device::{Pose, Start, packed};
use fearless_simd::prelude::*;
use geom_core::parallel::*;
use geom_neighbors::lanes::Places;

/// The columns of a row's geometry, after the two parts of the position. A cloud has no faces.
pub const NORMAL: usize = 6;
pub const LIFT: usize = 9;
pub const FACES: [usize; 2] = [10, 13];

/// What never changes about a block of samples.
#[derive(Clone, Copy)]
pub struct Sites<S: Simd> {
    /// The input position is `high + low`, so that offsets stay exact far from the origin.
    pub high: Vectors<S>,
    pub low: Vectors<S>,
    /// The local unit of length.
    pub spacing: Lanes<S>,
    /// The noise, in spacings. It is never quite zero.
    pub noise: Lanes<S>,
    /// The white noise that would be as hard to take off, in spacings.
    pub severity: Lanes<S>,
}

impl<S: Simd> Sites<S> {
    /// The noise is yet to be [told](super::noise::Noises::tell).
    #[inline(always)]
    pub fn new(&Places { high, low, .. }: &Places<S>, spacing: Lanes<S>) -> Self {
        let one = splat(spacing.simd, 1.0);
        Self { high, low, spacing: spacing.max(1e-18), noise: one, severity: one }
    }

    #[inline]
    pub fn severest(&self) -> f32 {
        self.severity.iter().copied().fold(0.0, f32::max)
    }
}

/// What the layers change about a block of samples.
#[derive(Clone, Copy)]
pub struct Block<S: Simd> {
    pub state: [Lanes<S>; STATE],
    pub normal: Vectors<S>,
    /// The move so far.
    pub shift: Vectors<S>,
}

impl<S: Simd> Block<S> {
    #[inline(always)]
    pub fn new(normal: Vectors<S>) -> Self {
        let shift = Vectors::zero(normal.0[0].simd);
        Self { state: [shift.0[0]; STATE], normal, shift }
    }

    /// The first `count` samples, as another device takes them.
    pub(crate) fn start<'a>(
        blocks: &[Self],
        sites: impl Fn(usize) -> &'a Sites<S> + Sync,
        (count, severest): (usize, f32),
    ) -> Start
    where
        S: 'a,
    {
        let each = (0..count).into_par_iter().map(|sample| {
            let (block, sites, lane) =
                (&blocks[sample / LANES], sites(sample / LANES), sample % LANES);
            let pose = [
                packed(block.normal.get(lane), sites.spacing[lane]),
                packed(block.shift.get(lane), sites.noise[lane]),
                [sites.severity[lane]; 4],
            ];
            (pose, std::array::from_fn(|entry| block.state[entry][lane]))
        });
        let (poses, states) = each.unzip();
        Start { poses, states, severest }
    }

    /// Takes back the normals and the moves of such samples. The last fills the last block.
    pub(crate) fn set_poses(blocks: &mut [Self], poses: &[Pose]) {
        blocks.par_iter_mut().zip(poses.par_chunks(LANES)).for_each(|(block, poses)| {
            for lane in 0..LANES {
                let [[normal @ .., _], [shift @ .., _], _] = poses[lane.min(poses.len() - 1)];
                block.normal.set(lane, normal);
                block.shift.set(lane, shift);
            }
        });
    }

    /// How far the input lies above the sample.
    #[inline(always)]
    pub fn lift(&self) -> Lanes<S> {
        -self.normal.dot(self.shift)
    }
}

/// What a sample shows to its neighbours: its geometry, and its part of their hidden values.
pub type Row<S> = [Lanes<S>; 2];
