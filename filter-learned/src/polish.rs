//! Strength above 1: more rounds, of a layer whose weights are set by hand.
//!
//! The network would leave its own result alone. This layer is a plain bilateral filter instead:
//! it averages like normals, and moves towards the sphere through each like neighbour.

use crate::frame::{narrow, widen};
use crate::network::{
    block::Block,
    lanes::LANES,
    noise::Onset,
    weights::{FEATURES, HIDDEN, Layer, MIXED, OUTPUTS, STATE},
};
use fearless_simd::Simd;
use geom_core::parallel::*;

/// The rounds for each unit of strength.
const ROUNDS: f64 = 4.0;

/// The rounds act with or without noise.
pub const ALWAYS: Onset = Onset([-1.0, 0.0]);

const PAIR: [[f32; HIDDEN]; FEATURES] = {
    let mut pair = [[0.0; HIDDEN]; FEATURES];
    // Unit 0 grows with the turn and the bend. Unit 1 falls from 1 to 0, at 25 degrees.
    (pair[0][0], pair[5][0]) = (0.6, 0.2);
    (pair[0][1], pair[5][1]) = (-0.75, -0.3);
    pair
};

const ROLE: [[f32; HIDDEN]; 3] = {
    let mut bias = [0.0; HIDDEN];
    bias[1] = 1.0;
    [bias; 3]
};

const OUT: [[f32; OUTPUTS]; HIDDEN + 1] = {
    let mut out = [[0.0; OUTPUTS]; HIDDEN + 1];
    out[0][0] = -1.0;
    (out[1][3], out[1][4]) = (0.2, 0.2);
    out
};

const GAINS: [[f32; OUTPUTS]; STATE + 1] = {
    let mut gains = [[0.0; OUTPUTS]; STATE + 1];
    // No plane fit; a face draws its corners firmly to its plane, and does not slide them.
    gains[STATE] = [0.0, 0.0, 1.0, 1.0, -6.0, 0.4, 0.0, 0.0];
    gains
};

pub const LAYER: Layer = Layer {
    known: 0,
    pair: &PAIR,
    role: &ROLE,
    own: &[[0.0; HIDDEN]; STATE],
    other: &[[0.0; HIDDEN]; STATE],
    out: &OUT,
    mix: &[[0.0; MIXED]; STATE + HIDDEN + 1],
    state: &[[0.0; STATE]; MIXED],
    gains: &GAINS,
};

/// The number of rounds, and the fraction of the last to use, so that the dial has no steps.
pub fn rounds(strength: f64) -> (usize, f64) {
    let wanted = (strength - 1.0).max(0.0) * ROUNDS;
    (wanted.ceil() as usize, 1.0 - (wanted.ceil() - wanted))
}

/// Takes the last round, from the normals and moves in `before`, back to a fraction of itself.
pub fn shorten<S: Simd>(before: &[Block<S>], after: &mut [Block<S>], fraction: f64) {
    after.par_iter_mut().zip(before).for_each(|(after, before)| {
        for lane in 0..LANES {
            let blend = |old, new| widen(old).lerp(&widen(new), fraction);
            let normal = blend(before.normal.get(lane), after.normal.get(lane));
            after.normal.set(lane, narrow(normal.try_normalize(0.0).unwrap_or_default()));
            after.shift.set(lane, narrow(blend(before.shift.get(lane), after.shift.get(lane))));
        }
    });
}

/// From 0 to 1: how far the rounds count for a sample that has no noise.
pub fn weight(strength: f64) -> f32 {
    ((strength - 1.0) * ROUNDS).clamp(0.0, 1.0) as f32
}
