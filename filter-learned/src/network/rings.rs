//! The neighbours of each face: those that touch it, and lists that reach ever farther.

use super::{lanes::*, layer::prefetch_row};
use fearless_simd::{prelude::*, u32x8, u32x16};
use geom_core::{Fans, parallel::*};
use geom_neighbors::lanes::{Place, Places};
use std::ops::Range;

/// The length of a list: the face itself, then twelve neighbours, as in a regular mesh.
pub const SLOTS: usize = 13;
/// No more faces round one vertex are looked at, so that a huge fan costs little.
pub const FACES_AT_A_HUB: usize = 20;
/// The places for the faces across the sides, and room for three fans and a vector more.
const SIDES: usize = 3;
const ROOM: usize = 3 * FACES_AT_A_HUB + 8;
/// The bits that name a lane.
const LOW_BITS: u32 = LANES as u32 - 1;
/// How many faces early [`farther`] asks for what it will read.
const AHEAD: usize = 4;

/// A face, those across its sides, and others. The face itself fills the places left.
pub type Ring = [u32; SLOTS];

/// A factor a hair above 1, so that rounding does not decide between equal distances.
#[inline(always)]
fn favour(place: usize) -> f32 {
    1.0 + 1e-4 * place as f32
}

/// For each face, those that share a vertex with it; the nearest, if there are too many. The last face fills
/// the last block.
pub fn touching<S: Simd>(simd: S, faces: &[[u32; 3]], fans: &Fans, centres: &[Place]) -> Vec<Ring> {
    // The other two corners of each entry's face, so that a whole fan is compared at once.
    let entries = fans.entries();
    let end = |step: usize| {
        let of = |&entry: &u32| faces[entry as usize / 4][(entry as usize % 4 + step) % 3];
        entries.par_iter().with_max_len(16_384).map(of).collect::<Vec<_>>()
    };
    let (nexts, previouses) = (end(1), end(2));
    let of_block = |block: usize| {
        simd.vectorize(
            #[inline(always)]
            || {
                let mut found = [[[0; ROOM]; 2]; LANES];
                let mut counts = [[0; 2]; LANES];
                for (lane, (found, counts)) in found.iter_mut().zip(&mut counts).enumerate() {
                    let corners = faces[(block * LANES + lane).min(faces.len() - 1)];
                    for corner in 0..3 {
                        let Range { start, end } = fans.span(corners[corner] as usize);
                        let end = end.min(start + FACES_AT_A_HUB);
                        for first in (start..end).step_by(8) {
                            let ends =
                                [eight(simd, &nexts, first), eight(simd, &previouses, first)];
                            let [next, previous] =
                                [corners[(corner + 1) % 3], corners[(corner + 2) % 3]];
                            let has_next = ends[0].simd_eq(next) | ends[1].simd_eq(next);
                            let has_previous =
                                ends[0].simd_eq(previous) | ends[1].simd_eq(previous);
                            let places = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
                            let is_new = places.simd_lt((end - first) as u32) & !has_previous;
                            let others = eight(simd, entries, first) >> 2u32;
                            for (kind, mask) in [(0, is_new & has_next), (1, is_new & !has_next)] {
                                others
                                    .compress(mask)
                                    .store_slice(&mut found[kind][counts[kind]..][..8]);
                                counts[kind] += mask.to_bitmask().count_ones() as usize;
                            }
                        }
                    }
                }
                let mut rings = [[0; SLOTS]; LANES];
                for (lane, ring) in rings.iter_mut().enumerate() {
                    let face = (block * LANES + lane).min(faces.len() - 1);
                    ring[0] = face as u32;
                    for (kind, slots) in [(0, 1..1 + SIDES), (1, 1 + SIDES..SLOTS)] {
                        let (found, count) = (&mut found[lane][kind], counts[lane][kind]);
                        if count > slots.len() {
                            keep_nearest(&mut found[..count], slots.len(), &centres[face], centres);
                        }
                        for (place, slot) in ring[slots].iter_mut().enumerate() {
                            *slot = if place < count { found[place] } else { face as u32 };
                        }
                    }
                }
                rings
            },
        )
    };
    let blocks = (0..faces.len().div_ceil(LANES)).into_par_iter().with_max_len(256);
    blocks.map(of_block).collect::<Vec<_>>().into_flattened()
}

/// Eight values from `first` on, and zeros past the end.
#[inline(always)]
fn eight<S: Simd>(simd: S, values: &[u32], first: usize) -> u32x8<S> {
    let padded = || std::array::from_fn(|at| values.get(first + at).copied().unwrap_or(0));
    u32x8::load_array(simd, values[first..].first_chunk().copied().unwrap_or_else(padded))
}

/// Moves the `count` nearest of `found` to its front.
fn keep_nearest(found: &mut [u32], count: usize, centre: &Place, centres: &[Place]) {
    let mut distances = [0.0; 3 * FACES_AT_A_HUB];
    for (place, &other) in found.iter().enumerate() {
        let [x, y, z] = centre.offset_to(&centres[other as usize]);
        distances[place] = (x * x + y * y + z * z) * favour(place);
    }
    for last in (count..found.len()).rev() {
        let (mut farthest, mut most) = (last, distances[last]);
        for (place, &distance) in distances[..last].iter().enumerate() {
            (farthest, most) = if distance > most { (place, distance) } else { (farthest, most) };
        }
        (found[farthest], distances[farthest]) = (found[last], distances[last]);
    }
}

/// The way from each face of a block to those of its ring.
pub struct Spokes<S: Simd> {
    pub own: Places<S>,
    pub offsets: [Vectors<S>; SLOTS],
    /// The mean of the places' numbers, and how many of the faces are not the first again.
    pub area: Lanes<S>,
    pub count: Lanes<S>,
}

impl<S: Simd> Spokes<S> {
    #[inline(always)]
    pub fn new(simd: S, rings: &[Ring; LANES], centres: &[Place]) -> Self {
        let own = Places::gather(simd, centres, |lane| rings[lane][0]);
        let (mut offsets, mut areas) = ([Vectors::zero(simd); SLOTS], own.number);
        for slot in 1..SLOTS {
            let other = Places::gather(simd, centres, |lane| rings[lane][slot]);
            offsets[slot] = own.offsets_to(&other);
            areas += other.number;
        }
        let mut counts = [0.0; LANES];
        for (count, ring) in counts.iter_mut().zip(rings) {
            *count =
                (1 + ring[1..].iter().map(|&face| u32::from(face != ring[0])).sum::<u32>()) as f32;
        }
        Self { own, offsets, area: areas * (1.0 / SLOTS as f32), count: counts.simd_into(simd) }
    }

    /// Stores them face by face, with a slot in each lane, as [`farther`] reads them.
    #[inline(always)]
    pub fn store(&self, xys: &mut [[Lanes<S>; 2]; LANES], zs: &mut [Lanes<S>; LANES]) {
        let along = |axis: usize| move |slot: usize| &self.offsets[slot.min(SLOTS - 1)].0[axis];
        transpose::<S, _, LANES>(along(0), xys, |xy| &mut xy[0]);
        transpose::<S, _, LANES>(along(1), xys, |xy| &mut xy[1]);
        transpose::<S, _, LANES>(along(2), zs, whole);
    }
}

/// For each of `count` blocks of faces, whether the rings of the `wanted` may lead to it.
pub fn read_by<'a>(
    wanted: &[usize],
    count: usize,
    rings: &dyn Fn(usize) -> &'a [Ring; LANES],
) -> Vec<bool> {
    // Where most are wanted, finding the few that are not would cost more than it saves.
    let mut read = vec![2 * wanted.len() > count; count];
    if 2 * wanted.len() <= count {
        let faces = wanted.iter().flat_map(|&block| rings(block).as_flattened());
        faces.for_each(|&face| read[face as usize / LANES] = true);
    }
    read
}

/// Rings that reach twice as far, for each of the `wanted` blocks in turn: each neighbour gives way to its own farthest
/// from the face.
///
/// `xys` and `zs` have the [stored](Spokes::store) spokes of all the rings that these lead to.
pub fn farther<S: Simd>(
    simd: S,
    (rings, wanted): (&[Ring], &[usize]),
    (xys, zs): (&[[Lanes<S>; 2]], &[Lanes<S>]),
) -> Vec<Ring> {
    let favours = Lanes::from_fn(simd, |slot| if slot < SLOTS { favour(slot) } else { 0.0 });
    let backwards = u32x16::from_fn(simd, |lane| lane as u32);
    let of_block = |&block: &usize| {
        simd.vectorize(
            #[inline(always)]
            || {
                let (xys, zs) = (&xys[..rings.len()], &zs[..rings.len()]);
                let mut all = rings.as_chunks::<LANES>().0[block];
                for (face, far) in (block * LANES..).zip(&mut all) {
                    let ([x, y], z) = (&xys[face], &zs[face]);
                    let soon = &rings[(face + AHEAD).min(rings.len() - 1)];
                    let mut keys = [backwards; LANES];
                    for slot in 1..SLOTS {
                        prefetch_row(simd, xys, soon[slot]);
                        prefetch(simd, zs.as_ptr().wrapping_add(soon[slot] as usize));
                        prefetch(simd, rings.as_ptr().wrapping_add(soon[slot] as usize).cast());
                        let through = far[slot] as usize;
                        let [onward_x, onward_y] = xys[through];
                        let ends = Vectors([
                            onward_x + x[slot],
                            onward_y + y[slot],
                            zs[through] + z[slot],
                        ]);
                        // The lowest bits give way to the lane, so the first wins within two parts in a million.
                        keys[slot] = ((ends.dot(ends) * favours).to_bits() | LOW_BITS) ^ backwards;
                    }
                    let farthest =
                        (!largest_of_each(keys) & LOW_BITS).min(SLOTS as u32 - 1).to_array();
                    for slot in 1..SLOTS {
                        far[slot] = rings[far[slot] as usize][farthest[slot] as usize];
                    }
                }
                all
            },
        )
    };
    wanted.par_iter().with_max_len(256).map(of_block).collect::<Vec<_>>().into_flattened()
}

/// The largest lane of each vector.
#[inline(always)]
fn largest_of_each<S: Simd>(mut keys: [u32x16<S>; LANES]) -> u32x16<S> {
    for count in [8, 4, 2, 1] {
        for at in 0..count {
            let (even, odd) = keys[2 * at].deinterleave(keys[2 * at + 1]);
            keys[at] = even.max(odd);
        }
    }
    keys[0]
}
