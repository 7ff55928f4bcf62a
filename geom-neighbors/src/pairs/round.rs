//! The sums over a tile's neighbours, a few source tiles at a time.
//!
//! A round lists its neighbours in one run, so that no branch depends on a tile's mask. A Gaussian
//! kernel then gets three short loops over them. In one loop, each pair would be a chain from
//! distance through exponential to sum, too long for the processor to overlap with the next.

use super::{Entry, PairReducer, Pairs, find::load};
use crate::{Block, Pair, PairKernel, TILE, block::across, simd::*};

/// The source tiles in a round.
const SOURCES: usize = 16;
/// A `u8` names a source and a lane, so an index needs no check.
const SLOTS: usize = SOURCES * TILE;
/// Smaller weights would turn subnormal in the sums, which is slow on many processors.
const LEAST_EXPONENT: i32 = -80;

/// For each mask, a byte for each set bit with its place, lowest first.
static SET_BITS: [u64; 256] = {
    let (mut table, mut mask) = ([0; 256], 1usize);
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

/// The neighbours in hand. One serves any number of tiles.
pub(super) struct Round<'a, S: Simd, const OTHER: usize> {
    simd: S,
    pairs: &'a Pairs,
    other: &'a [Block<OTHER>],
    sources: [usize; SOURCES],
    /// Padded, so that a slot's numbers do not all compete for one set of the cache.
    rows: [[f32; SLOTS + TILE]; OTHER],
    positions: [[f32; SLOTS]; 3],
    shares: [f32; SLOTS],
    /// With room for the last store of eight to run over.
    listed: [u8; SLOTS + 8],
    gaussians: [S::f32s; SLOTS],
}

impl<'a, S: Simd, const OTHER: usize> Round<'a, S, OTHER> {
    #[inline(always)]
    pub(super) fn new(simd: S, pairs: &'a Pairs, other: &'a [Block<OTHER>]) -> Self {
        Self {
            simd,
            pairs,
            other,
            sources: [0; SOURCES],
            rows: [[0.0; SLOTS + TILE]; OTHER],
            positions: [[0.0; SLOTS]; 3],
            shares: [1.0; SLOTS],
            listed: [0; SLOTS + 8],
            gaussians: [S::f32s::splat(simd, 0.0); SLOTS],
        }
    }

    #[inline(always)]
    pub(super) fn sum_tile<K: PairKernel<OWN, OTHER, SUMS>, const OWN: usize, const SUMS: usize>(
        &mut self,
        kernel: &K,
        tile: usize,
        entries: &[Entry],
        own: &Block<OWN>,
        out: &mut Block<SUMS>,
    ) {
        let (simd, positions) = (self.simd, self.pairs.own_positions(tile));
        let parts = (0..self.pairs.tiles.members(tile).len()).step_by(S::f32s::LEN);
        for (channel, start) in out.0.iter_mut().zip(kernel.start()) {
            *channel = [start; TILE];
        }
        for entries in entries.chunks(SOURCES) {
            self.fetch(tile, entries);
            for first in parts.clone() {
                let count = self.list(entries, first);
                let (at, own) = (load(simd, &positions, first), load(simd, own, first));
                if K::GAUSSIAN {
                    self.weigh(kernel, count, at, &own);
                }
                let mut sums = load(simd, out, first);
                for (&slot, &gaussian) in self.listed[..count].iter().zip(&self.gaussians) {
                    let mut pair = self.pair(slot, at);
                    pair.gaussian = if K::GAUSSIAN { gaussian } else { pair.gaussian };
                    kernel.add(&pair, &own, &self.row(slot), &mut sums);
                }
                store::<S, SUMS>(&sums, out, first);
            }
        }
        for first in parts {
            let mut sums = load(simd, out, first);
            kernel.finish(simd, &load(simd, own, first), &mut sums);
            store::<S, SUMS>(&sums, out, first);
        }
    }

    /// `terms` is working room.
    #[inline(always)]
    pub(super) fn reduce_tile<const OWN: usize, const TERMS: usize, const OUT: usize>(
        &mut self,
        reducer: &impl PairReducer<OWN, OTHER, TERMS, OUT>,
        (tile, entries, own): (usize, &[Entry], &Block<OWN>),
        terms: &mut Vec<[S::f32s; TERMS]>,
        out: &mut Block<OUT>,
    ) {
        let (simd, positions) = (self.simd, self.pairs.own_positions(tile));
        for first in (0..self.pairs.tiles.members(tile).len()).step_by(S::f32s::LEN) {
            let (at, own, mut len) = (load(simd, &positions, first), load(simd, own, first), 0);
            for entries in entries.chunks(SOURCES) {
                self.fetch(tile, entries);
                let count = self.list(entries, first);
                terms.resize(terms.len().max(len + count), [at[0]; TERMS]);
                for (kept, &slot) in terms[len..].iter_mut().zip(&self.listed[..count]) {
                    *kept = reducer.terms(&self.pair(slot, at), &own, &self.row(slot));
                }
                len += count;
            }
            store::<S, OUT>(&reducer.reduce(simd, &terms[..len]), out, first);
        }
    }

    #[inline(always)]
    fn fetch(&mut self, tile: usize, entries: &[Entry]) {
        let (pairs, shares) =
            (self.pairs, self.pairs.thinned.as_ref().map(|own| own.shares.blocks()));
        let (placing, other) = (pairs.placing(tile), self.other);
        for (place, entry) in (0..SOURCES).zip(entries) {
            let (source, slots) = (entry.tile as usize, place * TILE..(place + 1) * TILE);
            self.sources[place] = source;
            for (kept, channel) in self.positions.iter_mut().zip(&placing.of(self.simd, source).0) {
                kept[slots.clone()].copy_from_slice(channel);
            }
            for (kept, channel) in self.rows.iter_mut().zip(&other[source].0) {
                kept[slots.clone()].copy_from_slice(channel);
            }
            if let Some(shares) = shares {
                self.shares[slots].copy_from_slice(&shares[source].0[0]);
            }
        }
    }

    /// Lists the slots that are near to the samples from lane `first`, and counts them.
    #[inline(always)]
    fn list(&mut self, entries: &[Entry], first: usize) -> usize {
        const EIGHTS: u64 = u64::from_le_bytes([8; 8]);
        let (mut count, mut base) = (0, 0u64);
        for entry in entries {
            for mask in entry.lanes_near(first, S::f32s::LEN).to_le_bytes() {
                let slots = SET_BITS[usize::from(mask)] | base;
                self.listed[count % SLOTS..][..8].copy_from_slice(&slots.to_le_bytes());
                count += mask.count_ones() as usize;
                base = base.wrapping_add(EIGHTS);
            }
        }
        count.min(SLOTS)
    }

    /// Sets the Gaussians of the listed slots.
    #[inline(always)]
    fn weigh<K: PairKernel<OWN, OTHER, SUMS>, const OWN: usize, const SUMS: usize>(
        &mut self,
        kernel: &K,
        count: usize,
        at: [S::f32s; 3],
        own: &[S::f32s; OWN],
    ) {
        let none = S::f32s::splat(self.simd, f32::NEG_INFINITY);
        // Two at a time. One past the count is of some other slot, and is not read.
        for two in 0..count.div_ceil(2).min(SLOTS / 2) {
            for place in [2 * two, 2 * two + 1] {
                let slot = self.listed[place];
                let pair = self.pair(slot, at);
                let exponent = kernel.exponent(&pair, own, &self.row(slot));
                self.gaussians[place] = pair.near.select(exponent, none);
            }
        }
        for value in &mut self.gaussians[..count] {
            *value = exp2_above::<S, LEAST_EXPONENT>(self.simd, *value);
        }
        if !self.pairs.is_exact() {
            for (value, &slot) in self.gaussians[..count].iter_mut().zip(&self.listed) {
                *value *= self.shares[usize::from(slot)];
            }
        }
    }

    #[inline(always)]
    fn pair(&self, slot: u8, at: [S::f32s; 3]) -> Pair<S> {
        let (simd, slot, [x, y, z]) = (self.simd, usize::from(slot), &self.positions);
        let offset = offset::<S>(simd, [x[slot], y[slot], z[slot]], at);
        let distance_squared = dot::<S>(offset, offset);
        Pair {
            simd,
            offset,
            distance_squared,
            near: distance_squared.simd_le(1.0),
            share: self.shares[slot],
            index: self.pairs.index(self.sources[slot / TILE], slot % TILE),
            gaussian: S::f32s::splat(simd, 0.0),
        }
    }

    #[inline(always)]
    fn row(&self, slot: u8) -> [f32; OTHER] {
        across(&self.rows, slot.into())
    }
}

#[inline(always)]
fn store<S: Simd, const N: usize>(vectors: &[S::f32s; N], block: &mut Block<N>, first: usize) {
    for (vector, channel) in vectors.iter().zip(&mut block.0) {
        vector.store_slice(&mut channel[first..first + S::f32s::LEN]);
    }
}
