//! One layer: each sample weighs its neighbours, then takes a new normal and asks for a move.
//!
//! The network sees only lengths and dot products in local units, and none that changes when all
//! normals are reversed. Every feature, weight and move is bounded.

use super::{Position, lanes::*, weights::*};
use fearless_simd::prelude::*;
use std::convert::identity;

/// The bound on an offset's coordinates, in spacings.
pub const FARTHEST: f32 = 32.0;
/// The bound on a feature.
pub const LARGEST_FEATURE: f32 = 6.0;
/// The bound on an output.
pub const LARGEST_OUTPUT: f32 = 6.0;
/// The share that one neighbour has in a signed sum.
pub const SIGNED_SHARE: f32 = 0.16;
/// The bound on one layer's move, in spacings.
pub const LONGEST_STEP: f32 = 2.0;
/// The turn and the bend at which their magnified features are half way to their bound.
pub const SLIGHT: f32 = 0.08;
/// Keeps a plane fit through coincident samples finite.
pub const LEAST_SPREAD: f32 = 0.05;
/// The blocks in one piece of parallel work.
pub const RUN: usize = 32;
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
}

impl<S: Simd> Sites<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { high: Vectors::zero(simd), low: Vectors::zero(simd), spacing: splat(simd, 1.0) }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, position: Position, spacing: f64) {
        for (axis, value) in position.into_iter().enumerate() {
            self.high.0[axis][lane] = value as f32;
            self.low.0[axis][lane] = (value - f64::from(value as f32)) as f32;
        }
        self.spacing[lane] = (spacing as f32).max(1e-18);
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

    /// How far the input lies above the sample.
    #[inline(always)]
    pub fn lift(&self) -> Lanes<S> {
        -self.normal.dot(self.shift)
    }
}

/// What a sample shows to its neighbours: its geometry, and its part of their hidden values.
pub type Row<S> = [Lanes<S>; 2];

/// The rows of a block. `faces` are the input's and the current face vectors.
#[inline(always)]
pub fn publish<S: Simd>(
    layer: &Layer,
    sites: &Sites<S>,
    block: &Block<S>,
    faces: [Vectors<S>; 2],
    rows: &mut [Row<S>; LANES],
) {
    let vectors = [sites.high, sites.low + block.shift, block.normal, faces[0], faces[1]];
    let mut parts = columns(vectors, block.lift());
    let geometry = transpose(parts);
    for lane in 0..LANES {
        rows[lane][0] = geometry[lane];
    }
    transform(&mut parts, &block.state, layer.other, cleared, identity);
    let hidden = transpose(parts);
    for lane in 0..LANES {
        rows[lane][1] = hidden[lane];
    }
}

/// The factors that bring a layer's distances and heights to about 1.
#[derive(Clone, Copy)]
pub struct Zoom {
    pub distance: f32,
    pub height: f32,
}

impl Zoom {
    /// For neighbours about `reach` spacings away.
    pub fn new(reach: f32) -> Self {
        Self { distance: 1.0 / reach, height: 6.0 / (1.0 + reach) }
    }
}

/// A block's own side of its pairs.
pub struct Own<S: Simd> {
    high: Vectors<S>,
    low: Vectors<S>,
    pub normal: Vectors<S>,
    pub lift: Lanes<S>,
    pub per_spacing: Lanes<S>,
    pub zoom: Zoom,
    /// With the bias of each role.
    hidden: [[Lanes<S>; HIDDEN]; ROLES],
}

impl<S: Simd> Own<S> {
    #[inline(always)]
    pub fn blank(simd: S, zoom: Zoom) -> Self {
        let (zero, none) = (splat(simd, 0.0), Vectors::zero(simd));
        let hidden = [[zero; HIDDEN]; ROLES];
        Self { high: none, low: none, normal: none, lift: zero, per_spacing: zero, zoom, hidden }
    }

    #[inline(always)]
    pub fn set(&mut self, layer: &Layer, sites: &Sites<S>, block: &Block<S>) {
        let [first, second, shared] = &mut self.hidden;
        transform(shared, &block.state, layer.own, cleared, identity);
        for unit in 0..HIDDEN {
            first[unit] = shared[unit] + layer.role[0][unit];
            second[unit] = shared[unit] + layer.role[1][unit];
            shared[unit] += layer.role[2][unit];
        }
        self.per_spacing = splat(sites.spacing.simd, 1.0) / sites.spacing;
        (self.high, self.low) = (sites.high, sites.low + block.shift);
        (self.normal, self.lift) = (block.normal, block.lift() * self.per_spacing);
    }
}

/// Each sample of a block with one of its neighbours. Lengths are in spacings.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "training reads every field")]
pub struct Pair<S: Simd> {
    geometry: [Lanes<S>; LANES],
    pub offset: Vectors<S>,
    /// -1 where a point's normal had to be reversed to agree with the sample's.
    pub sign: Lanes<S>,
    pub normal: Vectors<S>,
    pub lift: Lanes<S>,
    /// The offset along the sample's normal.
    pub height: Lanes<S>,
    /// The offset along the neighbour's normal.
    pub back: Lanes<S>,
    pub features: [Lanes<S>; FEATURES],
    pub hidden: [Lanes<S>; HIDDEN],
    pub outputs: [Lanes<S>; OUTPUTS],
}

impl<S: Simd> Pair<S> {
    #[inline(always)]
    pub fn blank(simd: S) -> Self {
        let (zero, none) = (splat(simd, 0.0), Vectors::zero(simd));
        Self {
            geometry: [zero; LANES],
            offset: none,
            sign: zero,
            normal: none,
            lift: zero,
            height: zero,
            back: zero,
            features: [zero; FEATURES],
            hidden: [zero; HIDDEN],
            outputs: [zero; OUTPUTS],
        }
    }

    /// The neighbour's face vectors: the input's and the current.
    #[inline(always)]
    pub fn faces(&self) -> [Vectors<S>; 2] {
        [Vectors::at(&self.geometry, FACES[0]), Vectors::at(&self.geometry, FACES[1])]
    }

    #[inline(always)]
    fn gather<const MESH: bool>(&mut self, rows: &[Row<S>], neighbor: impl Fn(usize) -> u32) {
        apart(
            self.lift.simd,
            #[inline(always)]
            || {
                let (mut geometry, mut hidden) = ([&rows[0][0]; LANES], [&rows[0][1]; LANES]);
                for lane in 0..LANES {
                    [geometry[lane], hidden[lane]] = rows[neighbor(lane) as usize].each_ref();
                }
                if MESH {
                    transpose_into::<S, LANES>(geometry, &mut self.geometry);
                } else {
                    transpose_into::<S, { LIFT + 1 }>(geometry, &mut self.geometry);
                }
                transpose_into::<S, HIDDEN>(hidden, &mut self.hidden);
            },
        );
    }

    /// Works out the pair in place, as it is too large to copy for each neighbour. `neighbor` gives
    /// the row for a lane.
    #[inline(always)]
    pub fn fill<const MESH: bool>(
        &mut self,
        layer: &Layer,
        own: &Own<S>,
        rows: &[Row<S>],
        slot: usize,
        neighbor: impl Fn(usize) -> u32,
    ) {
        self.gather::<MESH>(rows, neighbor);
        let (simd, row) = (own.lift.simd, &self.geometry);
        let offset = (Vectors::at(row, 0) - own.high) + (Vectors::at(row, 3) - own.low);
        let offset = (offset * own.per_spacing).limit(FARTHEST);
        let (mut normal, mut sign) = (Vectors::at(row, NORMAL), splat(simd, 1.0));
        if !MESH {
            sign = sign.copysign(normal.dot(own.normal));
            normal = normal * sign;
        }
        let lift = limit(row[LIFT] * sign * own.per_spacing, FARTHEST);
        let faces = self.faces();
        let (height, back) = (own.normal.dot(offset), normal.dot(offset));
        // The bend is zero for any two samples of a sphere.
        let (turn, bend) = ((normal - own.normal).length(), (height + back).abs());

        let mut features = [turn * 3.0; FEATURES];
        features[1] = turn * 2.0 / (turn + SLIGHT);
        features[2] = offset.length() * own.zoom.distance;
        features[3] = height.abs() * own.zoom.height;
        features[4] = back.abs() * own.zoom.height;
        features[5] = bend * own.zoom.height;
        features[6] = bend * 2.0 / (bend + SLIGHT);
        features[7] = lift.abs() * 4.0;
        features[8] = (lift - own.lift).abs() * 4.0;
        features[9] = (height + lift).abs() * own.zoom.height;
        for index in 0..2 {
            let along = own.normal.dot(faces[index]);
            features[10 + 2 * index] = along.max(-LARGEST_FEATURE);
            features[11 + 2 * index] = faces[index].plus(own.normal, -along).length() * 2.0;
        }
        let used = if MESH { FEATURES } else { CLOUD_FEATURES };
        for (kept, feature) in self.features.iter_mut().zip(&features[..used]) {
            *kept = feature.min(LARGEST_FEATURE);
        }
        (self.offset, self.sign, self.normal, self.lift) = (offset, sign, normal, lift);
        (self.height, self.back) = (height, back);

        let own = &own.hidden[role_of(slot)];
        transform(
            &mut self.hidden,
            &self.features[..used],
            layer.pair,
            #[inline(always)]
            |unit, other| other + own[unit],
            rectify,
        );
        if MESH {
            read_out(&self.hidden, layer.out, &mut self.outputs);
        } else {
            let [used @ .., _, _, _] = &mut self.outputs;
            read_out(&self.hidden, layer.out, used);
        }
    }
}

#[inline(always)]
fn read_out<S: Simd, const N: usize, const USED: usize>(
    inputs: &[Lanes<S>; N],
    matrix: &[[f32; OUTPUTS]],
    outputs: &mut [Lanes<S>; USED],
) {
    let bias = &matrix[N];
    transform(
        outputs,
        inputs,
        matrix,
        #[inline(always)]
        |output, old| splat(old.simd, bias[output]),
        #[inline(always)]
        |output| limit(output, LARGEST_OUTPUT),
    );
}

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
        let (zero, none) = (splat(simd, 0.0), Vectors::zero(simd));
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
    pub fn add<const MESH: bool>(&mut self, pair: &Pair<S>) {
        for unit in 0..HIDDEN {
            self.hidden[unit] += pair.hidden[unit];
        }
        let [blend, fit, lift, height, back, input, current, _] = pair.outputs;
        let (blend, fit) = (positive(blend), positive(fit));
        self.blend += blend;
        self.normals = self.normals.plus(pair.normal, blend);
        self.fit += fit;
        self.offsets = self.offsets.plus(pair.offset, fit);
        self.slopes = self.slopes.plus(pair.offset, fit * pair.height);
        self.squares = fit.mul_add(pair.offset.dot(pair.offset), self.squares);
        self.along = lift.mul_add(pair.lift, height.mul_add(pair.height, self.along));
        self.across = self.across.plus(pair.normal, back * pair.back);
        if MESH {
            let faces = pair.faces();
            self.faces = self.faces.plus(faces[0], input).plus(faces[1], current);
        }
    }
}

/// What a block makes of its sums.
pub struct Verdict<S: Simd> {
    pub state: [Lanes<S>; STATE],
    pub gains: [Lanes<S>; OUTPUTS],
    pub normal: Vectors<S>,
    /// The move wanted, in spacings.
    pub step: Vectors<S>,
}

/// Sets the hidden values of the network that runs on each sample, and returns their pooled inputs.
#[inline(always)]
pub fn mix<S: Simd>(
    layer: &Layer,
    state: &[Lanes<S>; STATE],
    sums: &Sums<S>,
    count: usize,
    mixed: &mut [Lanes<S>; MIXED],
) -> [Lanes<S>; HIDDEN] {
    let mut pooled = sums.hidden;
    for value in &mut pooled {
        *value *= 1.0 / count as f32;
    }
    let bias = &layer.mix[STATE + HIDDEN];
    transform(
        mixed,
        state,
        layer.mix,
        #[inline(always)]
        |unit, old| splat(old.simd, bias[unit]),
        identity,
    );
    transform(mixed, &pooled, &layer.mix[STATE..], unchanged, rectify);
    pooled
}

/// The weighted plane through the neighbours.
#[allow(dead_code, reason = "training reads every field")]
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

    /// The new normal, before it is made unit.
    #[inline(always)]
    pub fn direction(&self, sums: &Sums<S>, gain: Lanes<S>) -> Vectors<S> {
        (sums.normals * sums.blend.recip()).plus(self.tilt, -gain) + sums.faces * SIGNED_SHARE
    }

    /// The move, before it is bounded.
    #[inline(always)]
    pub fn wish(&self, sums: &Sums<S>, normal: Vectors<S>, gain: Lanes<S>) -> Vectors<S> {
        let along = gain.mul_add(normal.dot(self.centre), sums.along * SIGNED_SHARE);
        (sums.across * SIGNED_SHARE).plus(normal, along)
    }
}

/// The factor that keeps a move below [`LONGEST_STEP`].
#[inline(always)]
pub fn restraint<S: Simd>(wish: Vectors<S>) -> Lanes<S> {
    wish.dot(wish).mul_add(1.0 / (LONGEST_STEP * LONGEST_STEP), 1.0).sqrt().recip()
}

impl<S: Simd> Verdict<S> {
    #[inline(always)]
    pub fn new(layer: &Layer, block: &Block<S>, sums: &Sums<S>, mixed: &[Lanes<S>; MIXED]) -> Self {
        let (mut state, mut gains) = (block.state, [sums.fit; OUTPUTS]);
        accumulate(&mut state, mixed, layer.state);
        let [used @ .., _, _] = &mut gains;
        read_out(&state, layer.gains, used);
        let plane = Plane::new(block.normal, sums);
        let direction = plane.direction(sums, gains[0]);
        let normal = direction * direction.length().recip();
        let wish = plane.wish(sums, normal, gains[1]);
        Self { state, gains, normal, step: wish * restraint(wish) }
    }
}

/// Asks for a row that will soon be read.
#[inline(always)]
pub fn prefetch_row<S: Simd>(simd: S, rows: &[Row<S>], index: u32) {
    let row = rows.as_ptr().wrapping_add(index as usize).cast::<Lanes<S>>();
    prefetch(simd, row);
    prefetch(simd, row.wrapping_add(1));
}

/// Runs one layer on one block. `neighbor` gives the row for a slot and a lane, and at each slot
/// `ahead` may fetch some of what the next block needs.
#[inline(always)]
pub fn judge<S: Simd, const MESH: bool, const K: usize>(
    layer: &Layer,
    (own, pair): (&Own<S>, &mut Pair<S>),
    block: &Block<S>,
    rows: &[Row<S>],
    neighbor: impl Fn(usize, usize) -> u32,
    ahead: impl Fn(usize),
) -> Verdict<S> {
    let simd = own.lift.simd;
    let mut sums = Sums::zero(simd);
    for slot in 0..K {
        prefetch_next::<S, _, K>(simd, block, slot);
        ahead(slot);
        pair.fill::<MESH>(
            layer,
            own,
            rows,
            slot,
            #[inline(always)]
            |lane| neighbor(slot, lane),
        );
        sums.add::<MESH>(pair);
    }
    let mut mixed = [own.lift; MIXED];
    mix(layer, &block.state, &sums, K, &mut mixed);
    Verdict::new(layer, block, &sums, &mixed)
}

/// Room for the rows of `blocks` blocks.
pub fn blank_rows<S: Simd>(simd: S, blocks: usize) -> Vec<[Row<S>; LANES]> {
    use rayon::prelude::*;
    (0..blocks).into_par_iter().map(|_| [[splat(simd, 0.0); 2]; LANES]).collect()
}
