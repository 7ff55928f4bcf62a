//! One layer, backwards.

use super::matrices::{Products, add_to};
use fearless_simd::prelude::*;
use filter_learned::network::{block::*, lanes::*, output::*, pair::*, weights::*};

/// `value` where `at` has not reached its bound, and otherwise zero.
#[inline(always)]
fn inside<S: Simd>(value: Lanes<S>, at: Lanes<S>, bound: f32) -> Lanes<S> {
    at.abs().simd_lt(bound).select(value, splat(at.simd, 0.0))
}

#[inline(always)]
fn keep_active<S: Simd, const N: usize>(d_values: &mut [Lanes<S>; N], values: &[Lanes<S>; N]) {
    for (d_value, value) in d_values.iter_mut().zip(values) {
        *d_value = value.simd_gt(0.0).select(*d_value, splat(value.simd, 0.0));
    }
}

/// The derivative by `x`, given that by its absolute value.
#[inline(always)]
fn through_abs<S: Simd>(d_abs: Lanes<S>, x: Lanes<S>) -> Lanes<S> {
    x.simd_lt(0.0).select(-d_abs, d_abs)
}

/// One layer of one block, worked out again.
pub struct Replay<'a, S: Simd, const MESH: bool, const K: usize> {
    block: &'a Block<S>,
    table: &'a [[u32; K]; LANES],
    own: Own<S>,
    gate: Lanes<S>,
    pairs: &'a [Pair<S>],
    sums: Sums<S>,
    mixed: [Lanes<S>; MIXED],
    /// The state after the layer.
    state: [Lanes<S>; STATE],
    pub output: LayerOutput<S>,
}

/// The derivatives by what a pair takes from its own sample.
struct OwnSlopes<S: Simd> {
    normal: Vectors<S>,
    offsets: Vectors<S>,
    lift: Lanes<S>,
    hidden: [[Lanes<S>; HIDDEN]; 3],
}

impl<'a, S: Simd, const MESH: bool, const K: usize> Replay<'a, S, MESH, K> {
    /// `pairs` is working room.
    #[inline(always)]
    pub fn new(
        (layer, gate): (&Layer, Lanes<S>),
        (sites, zoom): (&Sites<S>, Zoom),
        block: &'a Block<S>,
        rows: &[Row<S>],
        table: &'a [[u32; K]; LANES],
        pairs: &'a mut Vec<Pair<S>>,
    ) -> Self {
        let mut own = Own::blank(sites.spacing.simd, zoom);
        own.set(layer, sites, block);
        let mut sums = Sums::zero(own.lift.simd);
        pairs.resize(K, Pair::blank(own.lift.simd));
        for (slot, pair) in pairs.iter_mut().enumerate() {
            pair.fill::<MESH>(layer, &own, rows, slot, |lane| table[lane][slot]);
            sums.add::<MESH>(pair);
        }
        let mut mixed = [own.lift; MIXED];
        mix((layer, gate), &block.state, &mut sums, K, &mut mixed);
        let mut after = *block;
        let output = LayerOutput::new::<MESH>((layer, gate), &mut after, &sums, &mixed);
        Self { block, table, own, gate, pairs, sums, mixed, state: after.state, output }
    }

    /// The derivatives by the block, leaving out the way through its rows, which go to `d_rows`.
    pub fn back(
        &self,
        d_verdict: LayerOutput<S>,
        mut d_state: [Lanes<S>; STATE],
        products: &mut Products<S>,
        d_rows: &mut [Row<S>],
    ) -> Block<S> {
        let simd = self.own.lift.simd;
        let (zero, none) = (splat(simd, 0.0), Vectors::zero(simd));
        let (d_sums, d_normal) = self.back_to_sums(d_verdict, &mut d_state, products);
        let mut d_own =
            OwnSlopes { normal: d_normal, offsets: none, lift: zero, hidden: [[zero; HIDDEN]; 3] };
        for (slot, pair) in self.pairs.iter().enumerate() {
            let d_row = self.back_through(pair, slot, &d_sums, &mut d_own, products);
            for (part, columns) in d_row.into_iter().enumerate() {
                for (d_part, listed) in transposed::<S, LANES>(&columns).into_iter().zip(self.table)
                {
                    d_rows[listed[slot] as usize][part] += d_part;
                }
            }
        }
        let mut d_hidden = [zero; HIDDEN];
        for (d_role, d_part) in products.d_role.iter_mut().zip(&d_own.hidden) {
            add_to(d_role, d_part);
            add_to(&mut d_hidden, d_part);
        }
        products.own.back(&self.block.state, &d_hidden, &mut d_state);
        let d_lift = d_own.lift * self.own.per_spacing;
        Block {
            state: d_state,
            normal: d_own.normal.plus(self.block.shift, -d_lift),
            shift: (d_own.offsets * -self.own.per_spacing).plus(self.block.normal, -d_lift),
        }
    }

    /// The derivatives by the sums and the old normal. `d_state` becomes that by the old state.
    #[inline(always)]
    fn back_to_sums(
        &self,
        d: LayerOutput<S>,
        d_state: &mut [Lanes<S>; STATE],
        products: &mut Products<S>,
    ) -> (Sums<S>, Vectors<S>) {
        let (sums, old, zero) = (&self.sums, self.block.normal, splat(self.own.lift.simd, 0.0));
        let LayerOutput { normal, gains, .. } = self.output;
        let (plane, mut d_gains, mut d_sums) =
            (Plane::new(old, sums), d.gains, Sums::zero(zero.simd));

        let unbounded_step = plane.unbounded_step(sums, normal, gains[1]);
        let factor = step_limit_factor(unbounded_step);
        let shrink =
            factor * factor * factor * unbounded_step.dot(d.step) / (LONGEST_STEP * LONGEST_STEP);
        let d_unbounded_step = (d.step * factor).plus(unbounded_step, -shrink);
        let (rise, d_along) = (normal.dot(plane.centre), normal.dot(d_unbounded_step));
        let along = gains[1] * rise + sums.along * SIGNED_WEIGHT;
        let d_normal =
            d.normal.plus(d_unbounded_step, along).plus(plane.centre, gains[1] * d_along);
        (d_sums.across, d_sums.along) = (d_unbounded_step * SIGNED_WEIGHT, d_along * SIGNED_WEIGHT);
        d_gains[1] += d_along * rise;

        let size = plane.direction(sums, gains[0], (old, self.gate)).length();
        let d_gated = d_normal.plus(normal, -normal.dot(d_normal)) * size.recip();
        let d_direction = d_gated * self.gate;
        d_sums.normals = d_direction * sums.blend.recip();
        d_sums.blend = -d_sums.normals.dot(sums.normals) / sums.blend;
        d_sums.faces = d_direction * SIGNED_WEIGHT;
        d_gains[0] -= d_direction.dot(plane.tilt);

        let d_moment = d_direction * (-gains[0] / plane.spread);
        let (d_spread, shared) = (-d_moment.dot(plane.tilt), d_moment.dot(plane.centre));
        let d_centre = (normal * (gains[1] * d_along))
            .plus(d_moment, -old.dot(plane.centre))
            .plus(old, -shared)
            .plus(plane.centre, d_spread * -2.0);
        let per_fit = sums.fit.recip();
        (d_sums.slopes, d_sums.offsets) = (d_moment * per_fit, d_centre * per_fit);
        d_sums.squares = d_spread * per_fit;
        let moments = d_sums.slopes.dot(sums.slopes) + d_sums.offsets.dot(sums.offsets);
        d_sums.fit = -(moments + d_sums.squares * sums.squares) * per_fit;

        for (d_gain, gain) in d_gains.iter_mut().zip(gains) {
            *d_gain = inside(*d_gain, gain, LARGEST_OUTPUT);
        }
        let mut d_mixed = [zero; MIXED];
        products.gains.back(&self.state, &d_gains, d_state);
        products.state.back(&self.mixed, d_state, &mut d_mixed);
        keep_active(&mut d_mixed, &self.mixed);
        d_mixed.iter_mut().for_each(|d_unit| *d_unit *= self.gate);
        let (mut inputs, mut d_inputs) = ([zero; STATE + HIDDEN], [zero; STATE + HIDDEN]);
        inputs[..STATE].copy_from_slice(&self.block.state);
        inputs[STATE..].copy_from_slice(&sums.hidden);
        d_inputs[..STATE].copy_from_slice(d_state);
        products.mix.back(&inputs, &d_mixed, &mut d_inputs);
        d_state.copy_from_slice(&d_inputs[..STATE]);
        d_sums.hidden = std::array::from_fn(|unit| d_inputs[STATE + unit] * (1.0 / K as f32));
        (d_sums, (d_gated - d_direction).plus(plane.centre, -shared))
    }

    /// The derivatives by the neighbours' rows, as columns.
    #[inline(always)]
    fn back_through(
        &self,
        pair: &Pair<S>,
        slot: usize,
        d_sums: &Sums<S>,
        d_own: &mut OwnSlopes<S>,
        products: &mut Products<S>,
    ) -> [[Lanes<S>; LANES]; 2] {
        let (own, zero) = (&self.own, splat(self.own.lift.simd, 0.0));
        let (Pair { offset, normal, lift, height, back, outputs, .. }, faces) =
            (*pair, pair.faces());

        let (blend, fit) = (positive(outputs[0]), positive(outputs[1]));
        let (sloped, crossed) = (d_sums.slopes.dot(offset), d_sums.across.dot(normal));
        let d_blend = d_sums.blend + d_sums.normals.dot(normal);
        let d_fit = d_sums.fit + d_sums.offsets.dot(offset) + height * sloped;
        let d_fit = d_fit + d_sums.squares * offset.dot(offset);
        let mut d_outputs = [
            d_blend * blend * 4.0 / outputs[0].mul_add(outputs[0], 1.0).sqrt(),
            d_fit * fit * 4.0 / outputs[1].mul_add(outputs[1], 1.0).sqrt(),
            d_sums.along * lift,
            d_sums.along * height,
            crossed * back,
            if MESH { d_sums.faces.dot(faces[0]) } else { zero },
            if MESH { d_sums.faces.dot(faces[1]) } else { zero },
            zero,
        ];
        for (d_output, output) in d_outputs.iter_mut().zip(outputs) {
            *d_output = inside(*d_output, output, LARGEST_OUTPUT);
        }
        let (mut d_hidden, mut d) = (d_sums.hidden, [zero; 16]);
        products.out.back(&pair.hidden, &d_outputs, &mut d_hidden);
        keep_active(&mut d_hidden, &pair.hidden);
        add_to(&mut d_own.hidden[role_of(slot)], &d_hidden);
        let mut features = pair.features;
        if !MESH {
            features[CLOUD_FEATURES..].fill(zero);
        }
        products.pair.back(&features, &d_hidden, &mut d);
        for (d_feature, feature) in d.iter_mut().zip(features) {
            *d_feature = inside(*d_feature, feature, LARGEST_FEATURE);
        }

        let (difference, bend) = (normal - own.normal, height + back);
        let turn = difference.length();
        let magnified = |x: Lanes<S>| own.slight * 2.0 / ((x + own.slight) * (x + own.slight));
        let d_difference = difference * ((d[0] * 3.0 + d[1] * magnified(turn)) / turn);
        let d_bend = through_abs(d[5] * own.zoom.height + d[6] * magnified(bend.abs()), bend);
        let d_step = through_abs(d[8] * own.per_noise, lift - own.lift);
        let d_input = through_abs(d[9] * own.per_noise, height + lift);
        let d_height = through_abs(d[3] * own.zoom.height, height) + d_bend + d_input;
        let d_height = d_height + fit * sloped + d_sums.along * outputs[3];
        let d_back = through_abs(d[4] * own.per_noise, back) + d_bend + crossed * outputs[4];
        let d_lift =
            through_abs(d[7] * own.per_noise, lift) + d_step + d_input + d_sums.along * outputs[2];
        let d_square = fit * d_sums.squares * 2.0 + d[2] * own.zoom.distance / offset.length();
        let d_offset = (d_sums.offsets.plus(d_sums.slopes, height) * fit)
            .plus(offset, d_square)
            .plus(own.normal, d_height)
            .plus(normal, d_back);
        let d_normal = d_difference
            .plus(d_sums.normals, blend)
            .plus(d_sums.across, outputs[4] * back)
            .plus(offset, d_back);

        d_own.normal += offset * d_height - d_difference;
        d_own.offsets += d_offset;
        d_own.lift -= d_step;
        let none = Vectors::zero(zero.simd);
        let mut d_current = none;
        if MESH {
            for (index, face) in faces.into_iter().enumerate() {
                let along = own.normal.dot(face);
                let rest = face.plus(own.normal, -along);
                let d_rest = rest * (d[11 + 2 * index] * 2.0 / rest.length());
                let d_along = d[10 + 2 * index] - d_rest.dot(own.normal);
                d_own.normal += (face * d_along).plus(d_rest, -along);
                d_current = d_rest.plus(own.normal, d_along).plus(d_sums.faces, outputs[6]);
            }
        }
        let vectors = [none, d_offset * own.per_spacing, d_normal * pair.sign, none, d_current];
        [columns(vectors, d_lift * pair.sign * own.per_spacing), d_hidden]
    }
}

/// Adds the way through a block's rows to `d_block`. Returns the derivative by the face vector.
pub fn back_from_rows<S: Simd>(
    block: &Block<S>,
    d_rows: &[Row<S>; LANES],
    d_block: &mut Block<S>,
    products: &mut Products<S>,
) -> Vectors<S> {
    let [d_geometry, d_hidden] =
        [0, 1].map(|part| transposed::<S, LANES>(&d_rows.map(|row| row[part])));
    products.other.back(&block.state, &d_hidden, &mut d_block.state);
    d_block.shift += Vectors::at(&d_geometry, 3).plus(block.normal, -d_geometry[LIFT]);
    d_block.normal += Vectors::at(&d_geometry, NORMAL).plus(block.shift, -d_geometry[LIFT]);
    Vectors::at(&d_geometry, FACES[1])
}
