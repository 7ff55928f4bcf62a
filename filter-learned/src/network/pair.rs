//! What a sample makes of one neighbour.
//!
//! The network sees only lengths and dot products, in spacings or in deviations of the noise, and none that changes when all
//! normals are reversed. Every feature, weight and move is bounded.

use super::{
    block::{Block, FACES, LIFT, NORMAL, Row, Sites},
    lanes::*,
    weights::*,
};
use fearless_simd::prelude::*;
use std::convert::identity;

/// The bound on an offset's coordinates, in spacings.
pub const FARTHEST: f32 = 32.0;
/// The bound on a feature.
pub const LARGEST_FEATURE: f32 = 6.0;
/// The bound on an output.
pub const LARGEST_OUTPUT: f32 = 6.0;

/// The slots that go through each step together, in wide registers.
pub const GROUP: usize = 4;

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

    /// For a mesh's rings of one level.
    pub fn of_level(level: usize) -> Self {
        Self::new((1 << level) as f32)
    }
}

/// A block's own side of its pairs.
pub struct Own<S: Simd> {
    high: Vectors<S>,
    low: Vectors<S>,
    pub normal: Vectors<S>,
    pub lift: Lanes<S>,
    pub per_spacing: Lanes<S>,
    pub per_noise: Lanes<S>,
    /// The turn and the bend at which their magnified features are half way to their bound.
    pub slight: Lanes<S>,
    pub zoom: Zoom,
    /// With the bias of each role.
    hidden: [[Lanes<S>; HIDDEN]; ROLES],
}

impl<S: Simd> Own<S> {
    #[inline(always)]
    pub fn blank(simd: S, zoom: Zoom) -> Self {
        let (zero, none) = (splat(simd, 0.0), Vectors::zero(simd));
        let hidden = [[zero; HIDDEN]; ROLES];
        Self {
            high: none,
            low: none,
            normal: none,
            lift: zero,
            per_spacing: zero,
            per_noise: zero,
            slight: zero,
            zoom,
            hidden,
        }
    }

    #[inline(always)]
    pub fn set(&mut self, layer: &Layer, sites: &Sites<S>, block: &Block<S>) {
        let [first, second, shared] = &mut self.hidden;
        transform(shared, &block.state[..layer.known], layer.own, cleared, identity);
        for unit in 0..HIDDEN {
            first[unit] = shared[unit] + layer.role[0][unit];
            second[unit] = shared[unit] + layer.role[1][unit];
            shared[unit] += layer.role[2][unit];
        }
        self.per_spacing = splat(sites.spacing.simd, 1.0) / sites.spacing;
        self.per_noise = splat(sites.spacing.simd, 1.0) / sites.noise;
        self.slight = sites.noise / sites.noise.mul_add(6.0, 1.0);
        (self.high, self.low) = (sites.high, sites.low + block.shift);
        (self.normal, self.lift) = (block.normal, block.lift() * self.per_spacing);
    }
}

/// Each sample of a block with one of its neighbours. Lengths are in spacings.
#[derive(Clone, Copy)]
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

    /// Takes in the row of each lane's neighbour.
    #[inline(always)]
    pub fn gather<const MESH: bool>(&mut self, rows: &[Row<S>], neighbor: impl Fn(usize) -> u32) {
        apart(
            self.lift.simd,
            #[inline(always)]
            || {
                let mut listed = [&rows[0]; LANES];
                for lane in 0..LANES {
                    listed[lane] = &rows[neighbor(lane) as usize];
                }
                let geometry = |lane: usize| &listed[lane][0];
                if MESH {
                    transpose::<S, _, LANES>(geometry, &mut self.geometry, whole);
                } else {
                    transpose::<S, _, { LIFT + 1 }>(geometry, &mut self.geometry, whole);
                }
                transpose::<S, _, HIDDEN>(|lane| &listed[lane][1], &mut self.hidden, whole);
            },
        );
    }

    /// Each value is stored as soon as it is known, as there are too many for the registers. Roots
    /// are slow, so they are asked for well before they are used.
    #[inline(always)]
    pub fn measure<const MESH: bool>(&mut self, own: &Own<S>) {
        let Self { geometry: row, features, .. } = self;
        let (mut normal, mut sign) = (Vectors::at(row, NORMAL), splat(own.lift.simd, 1.0));
        if !MESH {
            sign = sign.copysign(normal.dot(own.normal));
            normal = normal * sign;
        }
        (self.sign, self.normal) = (sign, normal);
        let turn = (normal - own.normal).length();
        let offset = (Vectors::at(row, 0) - own.high) + (Vectors::at(row, 3) - own.low);
        self.offset = (offset * own.per_spacing).limit(FARTHEST);
        let distance = self.offset.length();
        (self.height, self.back) = (own.normal.dot(self.offset), normal.dot(self.offset));
        // The bend is zero for any two samples of a sphere.
        let bend = (self.height + self.back).abs();
        features[0] = capped(turn * 3.0);
        features[1] = turn * 2.0 / (turn + own.slight);
        features[3] = capped(self.height.abs() * own.zoom.height);
        features[4] = capped(self.back.abs() * own.per_noise);
        features[5] = capped(bend * own.zoom.height);
        features[6] = bend * 2.0 / (bend + own.slight);
        features[2] = capped(distance * own.zoom.distance);
        let mut rests = [bend; 2];
        if MESH {
            for index in 0..2 {
                let face = Vectors::at(row, FACES[index]);
                let along = own.normal.dot(face);
                features[10 + 2 * index] = limit(along, LARGEST_FEATURE);
                rests[index] = face.plus(own.normal, -along).length();
            }
        }
        self.lift = limit(row[LIFT] * sign * own.per_spacing, FARTHEST);
        features[7] = capped(self.lift.abs() * own.per_noise);
        features[8] = capped((self.lift - own.lift).abs() * own.per_noise);
        features[9] = capped((self.height + self.lift).abs() * own.per_noise);
        if MESH {
            (features[11], features[13]) = (capped(rests[0] * 2.0), capped(rests[1] * 2.0));
        }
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
        apart(
            own.lift.simd,
            #[inline(always)]
            || self.measure::<MESH>(own),
        );
        activate::<S, MESH>(layer, (own, slot), &self.features, &mut self.hidden);
        if MESH {
            read_out(&self.hidden, layer.out, &mut self.outputs);
        } else {
            let [used @ .., _, _, _] = &mut self.outputs;
            read_out(&self.hidden, layer.out, used);
        }
    }
}

/// Does for the measured pairs of the slots from `first` on what is left of [`Pair::fill`], and adds their hidden values to `sums`.
#[inline(always)]
pub fn weigh_group<S: Simd, const MESH: bool>(
    layer: &Layer,
    (own, first): (&Own<S>, usize),
    pairs: &mut [Pair<S>; GROUP],
    sums: &mut [Lanes<S>; HIDDEN],
) {
    const UNITS: usize = 4;
    let matrix = &layer.pair[..if MESH { FEATURES } else { CLOUD_FEATURES }];
    for start in (0..HIDDEN).step_by(UNITS) {
        let mut tile = [[own.lift; UNITS]; GROUP];
        for (slot, (tile, pair)) in (first..).zip(tile.iter_mut().zip(&*pairs)) {
            for (unit, sum) in (start..).zip(tile) {
                *sum = pair.hidden[unit] + own.hidden[role_of(slot)][unit];
            }
        }
        accumulate_all(&mut tile, |pair| &pairs[pair].features, matrix, start);
        for (tile, pair) in tile.into_iter().zip(&mut *pairs) {
            for (unit, sum) in (start..).zip(tile) {
                pair.hidden[unit] = rectify(sum);
                sums[unit] += pair.hidden[unit];
            }
        }
    }
    if MESH {
        read_group::<S, 4>(pairs, layer.out, 0);
        read_group::<S, 3>(pairs, layer.out, 4);
    } else {
        read_group::<S, 5>(pairs, layer.out, 0);
    }
}

/// [`read_out`] for `N` outputs from `start` on, of each pair.
#[inline(always)]
fn read_group<S: Simd, const N: usize>(
    pairs: &mut [Pair<S>; GROUP],
    matrix: &[[f32; OUTPUTS]],
    start: usize,
) {
    let mut biases = [pairs[0].lift; N];
    for (lanes, &bias) in biases.iter_mut().zip(&matrix[HIDDEN][start..]) {
        *lanes = splat(lanes.simd, bias);
    }
    let mut tile = [biases; GROUP];
    accumulate_all(&mut tile, |pair| &pairs[pair].hidden, &matrix[..HIDDEN], start);
    for (tile, pair) in tile.into_iter().zip(pairs) {
        for (output, sum) in pair.outputs[start..].iter_mut().zip(tile) {
            *output = limit(sum, LARGEST_OUTPUT);
        }
    }
}

/// Turns the neighbour's part of the hidden values into the whole.
#[inline(always)]
fn activate<S: Simd, const MESH: bool>(
    layer: &Layer,
    (own, slot): (&Own<S>, usize),
    features: &[Lanes<S>; FEATURES],
    hidden: &mut [Lanes<S>; HIDDEN],
) {
    let (used, own) = (if MESH { FEATURES } else { CLOUD_FEATURES }, &own.hidden[role_of(slot)]);
    transform(
        hidden,
        &features[..used],
        layer.pair,
        #[inline(always)]
        |unit, other| other + own[unit],
        rectify,
    );
}

#[inline(always)]
fn capped<S: Simd>(feature: Lanes<S>) -> Lanes<S> {
    feature.min(LARGEST_FEATURE)
}

/// The bounded outputs of a matrix whose last row is a bias.
#[inline(always)]
pub fn read_out<S: Simd, const N: usize, const USED: usize>(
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
