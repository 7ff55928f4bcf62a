//! One layer: each sample weighs its neighbours, then takes a new normal and asks for a move.

use super::{
    block::{Block, Row, Sites},
    lanes::*,
    output::{LayerOutput, Sums, mix},
    pair::{GROUP, Own, Pair, Zoom, weigh_group},
    weights::*,
};
use fearless_simd::prelude::*;
use geom_core::parallel::*;
use std::convert::identity;

/// The blocks in one piece of parallel work.
pub const RUN: usize = 32;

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
    transpose::<S, _, LANES>(|column| &parts[column], rows, |row| &mut row[0]);
    transform(&mut parts, &block.state[..layer.known], layer.other, cleared, identity);
    transpose::<S, _, LANES>(|column| &parts[column], rows, |row| &mut row[1]);
}

/// Asks for a row that will soon be read.
#[inline(always)]
pub fn prefetch_row<S: Simd>(simd: S, rows: &[Row<S>], index: u32) {
    let row = rows.as_ptr().wrapping_add(index as usize).cast::<Lanes<S>>();
    prefetch(simd, row);
    prefetch(simd, row.wrapping_add(1));
}

/// Runs a layer on one block after another. It holds the working values, which are too large to
/// make afresh for each.
pub struct PairNetwork<S: Simd> {
    own: Own<S>,
    pairs: [Pair<S>; GROUP],
    mixed: [Lanes<S>; MIXED],
}

impl<S: Simd> PairNetwork<S> {
    #[inline(always)]
    pub fn new(simd: S, zoom: Zoom) -> Self {
        let (own, zero) = (Own::blank(simd, zoom), splat(simd, 0.0));
        Self { own, pairs: [Pair::blank(simd); _], mixed: [zero; _] }
    }

    /// Changes the block's state and normal, as far as `gate` lets it. `neighbor` gives the row for a slot and a lane, and at
    /// each slot `ahead` may fetch some of what the next block needs.
    #[inline(always)]
    pub fn pair_network<const MESH: bool, const K: usize>(
        &mut self,
        (layer, gate): (&Layer, Lanes<S>),
        (sites, block): (&Sites<S>, &mut Block<S>),
        rows: &[Row<S>],
        neighbor: impl Fn(usize, usize) -> u32,
        ahead: impl Fn(usize),
    ) -> LayerOutput<S> {
        let simd = sites.spacing.simd;
        self.own.set(layer, sites, block);
        let mut sums = Sums::zero(simd);
        let alone = if is_wide::<S>() { K % GROUP } else { K };
        for slot in 0..alone {
            prefetch_next::<S, _, K>(simd, block, slot);
            ahead(slot);
            let [pair, ..] = &mut self.pairs;
            pair.fill::<MESH>(
                layer,
                &self.own,
                rows,
                slot,
                #[inline(always)]
                |lane| neighbor(slot, lane),
            );
            apart(
                simd,
                #[inline(always)]
                || sums.add::<MESH>(pair),
            );
        }
        for first in (alone..K).step_by(GROUP) {
            for (slot, pair) in (first..).zip(&mut self.pairs) {
                prefetch_next::<S, _, K>(simd, block, slot);
                ahead(slot);
                pair.gather::<MESH>(
                    rows,
                    #[inline(always)]
                    |lane| neighbor(slot, lane),
                );
            }
            call(
                simd,
                #[inline(always)]
                || {
                    for pair in &mut self.pairs {
                        pair.measure::<MESH>(&self.own);
                    }
                    weigh_group::<S, MESH>(
                        layer,
                        (&self.own, first),
                        &mut self.pairs,
                        &mut sums.hidden,
                    );
                    for pair in &self.pairs {
                        sums.add_outputs::<MESH>(pair);
                    }
                },
            );
        }
        mix((layer, gate), &block.state, &mut sums, K, &mut self.mixed);
        let output = LayerOutput::new::<MESH>((layer, gate), block, &sums, &self.mixed);
        block.normal = output.normal;
        output
    }
}

/// Room for the rows of `blocks` blocks.
pub fn blank_rows<S: Simd>(simd: S, blocks: usize) -> Vec<[Row<S>; LANES]> {
    (0..blocks).into_par_iter().map(|_| [[splat(simd, 0.0); 2]; LANES]).collect()
}
