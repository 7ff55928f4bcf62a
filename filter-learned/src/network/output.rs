//! What a sample makes of all its neighbours: a new state, a new normal and a move.

use super::{
    block::Block,
    lanes::*,
    pair::{Pair, read_out},
    weights::*,
};
use fearless_simd::prelude::*;
use std::convert::identity;

/// The weight that one neighbour has in a signed sum.
pub const SIGNED_WEIGHT: f32 = 0.16;
/// The bound on one layer's move, in spacings.
pub const LONGEST_STEP: f32 = 2.0;
/// Keeps a plane fit through coincident samples finite.
pub const LEAST_SPREAD: f32 = 0.05;

/// `exp(4 asinh x)`: a positive weight that needs no exponential.
#[inline(always)]
pub fn positive<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let root = x + x.mul_add(x, 1.0).sqrt();
    (root * root) * (root * root)
}

/// The sums over a block's neighbours.
pub struct Sums<S: Simd> {
    pub hidden: [Lanes<S>; HIDDEN],
    /// The weights of the normals, and the weighted normals.
    pub blend: Lanes<S>,
    pub normals: Vectors<S>,
    /// The weights of the plane fit, and the weighted moments.
    pub fit: Lanes<S>,
    pub offsets: Vectors<S>,
    pub slopes: Vectors<S>,
    pub squares: Lanes<S>,
    /// Signed sums: moves along the sample's normal, moves along the neighbours', face vectors.
    pub along: Lanes<S>,
    pub across: Vectors<S>,
    pub faces: Vectors<S>,
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        // A zero that the compiler knows becomes a call to `memset`, which is slower at this size.
        let zero = splat(simd, std::hint::black_box(0.0));
        let none = Vectors([zero; 3]);
        Self {
            hidden: [zero; HIDDEN],
            blend: zero,
            normals: none,
            fit: zero,
            offsets: none,
            slopes: none,
            squares: zero,
            along: zero,
            across: none,
            faces: none,
        }
    }

    #[inline(always)]
    pub fn add_hidden(&mut self, hidden: &[Lanes<S>; HIDDEN]) {
        for (sum, &value) in self.hidden.iter_mut().zip(hidden) {
            *sum += value;
        }
    }

    #[inline(always)]
    pub fn add<const MESH: bool>(&mut self, pair: &Pair<S>) {
        self.add_outputs::<MESH>(pair);
        self.add_hidden(&pair.hidden);
    }

    #[inline(always)]
    pub fn add_outputs<const MESH: bool>(&mut self, pair: &Pair<S>) {
        let [blend, fit, lift, height, back, input, current, _] = &pair.outputs;
        // The roots are slow, so the sums that need them come last.
        let (blend, fit) = (positive(*blend), positive(*fit));
        self.blend += blend;
        self.fit += fit;
        self.along = lift.mul_add(pair.lift, height.mul_add(pair.height, self.along));
        self.across = self.across.plus(pair.normal, *back * pair.back);
        if MESH {
            let faces = pair.faces();
            self.faces = self.faces.plus(faces[0], *input).plus(faces[1], *current);
        }
        self.normals = self.normals.plus(pair.normal, blend);
        self.offsets = self.offsets.plus(pair.offset, fit);
        self.slopes = self.slopes.plus(pair.offset, fit * pair.height);
        self.squares = fit.mul_add(pair.offset.dot(pair.offset), self.squares);
    }
}

/// What a block makes of its sums.
pub struct LayerOutput<S: Simd> {
    pub gains: [Lanes<S>; OUTPUTS],
    pub normal: Vectors<S>,
    /// The move wanted, in spacings, whatever the gate.
    pub step: Vectors<S>,
}

/// Sets the hidden values of the network that runs on each sample. The sums of the pairs' hidden
/// values become means.
#[inline(always)]
pub fn mix<S: Simd>(
    (layer, gate): (&Layer, Lanes<S>),
    state: &[Lanes<S>; STATE],
    sums: &mut Sums<S>,
    count: usize,
    mixed: &mut [Lanes<S>; MIXED],
) {
    for value in &mut sums.hidden {
        *value *= 1.0 / count as f32;
    }
    let bias = &layer.mix[STATE + HIDDEN];
    transform(
        mixed,
        &state[..layer.known],
        layer.mix,
        #[inline(always)]
        |unit, old| splat(old.simd, bias[unit]),
        identity,
    );
    transform(
        mixed,
        &sums.hidden,
        &layer.mix[STATE..],
        unchanged,
        #[inline(always)]
        |sum| rectify(sum) * gate,
    );
}

/// The weighted plane through the neighbours.
pub struct Plane<S: Simd> {
    pub centre: Vectors<S>,
    pub spread: Lanes<S>,
    /// Half the plane's slope, seen from the sample's normal.
    pub tilt: Vectors<S>,
}

impl<S: Simd> Plane<S> {
    #[inline(always)]
    pub fn new(normal: Vectors<S>, sums: &Sums<S>) -> Self {
        let per_fit = sums.fit.recip();
        let centre = sums.offsets * per_fit;
        let spread = sums.squares * per_fit - centre.dot(centre) + LEAST_SPREAD;
        let tilt = (sums.slopes * per_fit).plus(centre, -normal.dot(centre)) * spread.recip();
        Self { centre, spread, tilt }
    }

    /// The new normal, before it is made unit. `gate` is the fraction of the way there from the old one.
    #[inline(always)]
    pub fn direction(
        &self,
        sums: &Sums<S>,
        gain: Lanes<S>,
        (old, gate): (Vectors<S>, Lanes<S>),
    ) -> Vectors<S> {
        let new =
            (sums.normals * sums.blend.recip()).plus(self.tilt, -gain) + sums.faces * SIGNED_WEIGHT;
        old.plus(new - old, gate)
    }

    /// The move, before it is bounded.
    #[inline(always)]
    pub fn unbounded_step(&self, sums: &Sums<S>, normal: Vectors<S>, gain: Lanes<S>) -> Vectors<S> {
        let along = gain.mul_add(normal.dot(self.centre), sums.along * SIGNED_WEIGHT);
        (sums.across * SIGNED_WEIGHT).plus(normal, along)
    }
}

/// The factor that keeps a move below [`LONGEST_STEP`].
#[inline(always)]
pub fn step_limit_factor<S: Simd>(unbounded_step: Vectors<S>) -> Lanes<S> {
    unbounded_step
        .dot(unbounded_step)
        .mul_add(1.0 / (LONGEST_STEP * LONGEST_STEP), 1.0)
        .sqrt()
        .recip()
}

impl<S: Simd> LayerOutput<S> {
    /// Also brings the block's state up to date.
    #[inline(always)]
    pub fn new<const MESH: bool>(
        (layer, gate): (&Layer, Lanes<S>),
        block: &mut Block<S>,
        sums: &Sums<S>,
        mixed: &[Lanes<S>; MIXED],
    ) -> Self {
        let mut gains = [sums.fit; OUTPUTS];
        // A mesh's networks leave too few units idle for skipping to pay.
        if MESH {
            accumulate(&mut block.state, mixed, layer.state);
        } else {
            accumulate_sparse(&mut block.state, mixed, layer.state);
        }
        match (MESH, &mut gains) {
            (true, [used @ .., _, _]) => read_out(&block.state, layer.gains, used),
            (false, [used @ .., _, _, _, _, _, _]) => read_out(&block.state, layer.gains, used),
        }
        let plane = Plane::new(block.normal, sums);
        let direction = plane.direction(sums, gains[0], (block.normal, gate));
        let normal = direction * direction.length().recip();
        let unbounded_step = plane.unbounded_step(sums, normal, gains[1]);
        Self { gains, normal, step: unbounded_step * step_limit_factor(unbounded_step) }
    }
}
