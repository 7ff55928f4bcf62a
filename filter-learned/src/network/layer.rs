//! One layer: each sample weighs its neighbours, then takes a new normal and asks for a move.

use super::{
    block::{Block, Row, Sites},
    lanes::*,
    output::{LayerOutput, Sums, mix},
    pair::{Own, Pair, Zoom},
    weights::*,
};
use fearless_simd::prelude::*;
use geom_core::parallel::*;
use std::convert::identity;

/// The slots that go through each step together, in wide registers. One slot's steps are a chain too long for the
/// processor to overlap with the next.
const GROUP: usize = 4;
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
        if is_wide::<S>() {
            let mut listed = [[&rows[0]; LANES]; GROUP];
            for first in (0..K).step_by(GROUP) {
                let listed = &mut listed[..GROUP.min(K - first)];
                for (slot, listed) in (first..).zip(&mut *listed) {
                    prefetch_next::<S, _, K>(simd, block, slot);
                    ahead(slot);
                    for (lane, row) in listed.iter_mut().enumerate() {
                        *row = &rows[neighbor(slot, lane) as usize];
                    }
                }
                self.take_in::<MESH>(layer, (first, listed), &mut sums);
            }
        } else {
            let [pair, ..] = &mut self.pairs;
            for slot in 0..K {
                prefetch_next::<S, _, K>(simd, block, slot);
                ahead(slot);
                pair.fill::<MESH>(
                    layer,
                    &self.own,
                    rows,
                    slot,
                    #[inline(always)]
                    |lane| neighbor(slot, lane),
                );
                call(
                    simd,
                    #[inline(always)]
                    || sums.add::<MESH>(pair),
                );
            }
        }
        mix((layer, gate), &block.state, &mut sums, K, &mut self.mixed);
        let output = LayerOutput::new::<MESH>((layer, gate), block, &sums, &self.mixed);
        block.normal = output.normal;
        output
    }

    /// Adds the neighbours in some slots from `first` on to the sums.
    #[inline(always)]
    fn take_in<const MESH: bool>(
        &mut self,
        layer: &Layer,
        (first, listed): (usize, &[[&Row<S>; LANES]]),
        sums: &mut Sums<S>,
    ) {
        let (simd, Self { own, pairs, .. }) = (sums.fit.simd, self);
        call(
            simd,
            #[inline(always)]
            || {
                for (pair, listed) in pairs.iter_mut().zip(listed) {
                    pair.look::<MESH>(own, listed);
                }
            },
        );
        call(
            simd,
            #[inline(always)]
            || {
                for (slot, (pair, listed)) in (first..).zip(pairs.iter_mut().zip(listed)) {
                    sums.add_hidden(&pair.weigh::<MESH>(layer, (own, slot), listed));
                }
            },
        );
        call(
            simd,
            #[inline(always)]
            || {
                for pair in &pairs[..listed.len()] {
                    sums.add_outputs::<MESH>(pair);
                }
            },
        );
    }
}

/// Room for the rows of `blocks` blocks.
pub fn blank_rows<S: Simd>(simd: S, blocks: usize) -> Vec<[Row<S>; LANES]> {
    (0..blocks).into_par_iter().map(|_| [[splat(simd, 0.0); 2]; LANES]).collect()
}
