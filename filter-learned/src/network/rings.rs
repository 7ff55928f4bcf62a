//! The neighbours of each face: those that touch it, and lists that reach ever farther.

use super::{Position, lanes::*, layer::prefetch_row, offset, square};
use fearless_simd::{prelude::*, u32x16};
use geom_core::{Fans, parallel::*};

/// The length of a list: the face itself, then twelve neighbours, as in a regular mesh.
pub const SLOTS: usize = 13;
/// No more faces round one vertex are looked at, so that a huge fan costs little.
pub const FACES_AT_A_HUB: usize = 20;
/// The places for the faces across the sides, and a power of two that holds three fans.
const SIDES: usize = 3;
const ROOM: usize = (3 * FACES_AT_A_HUB + 1).next_power_of_two();
/// How many faces early [`farther`] asks for what it will read.
const AHEAD: usize = 4;

/// A face, those across its sides, and others. The face itself fills the places left.
pub type Ring = [u32; SLOTS];

/// A factor a hair above 1, so that rounding does not decide between equal distances.
#[inline(always)]
fn favour(place: usize) -> f32 {
    1.0 + 1e-4 * place as f32
}

/// The faces that share a vertex with `face`; the nearest, if there are too many.
pub fn touching(face: usize, faces: &[[u32; 3]], fans: &Fans, centres: &[Position]) -> Ring {
    let corners = faces[face];
    let (mut sides, mut side_count) = ([face as u32; ROOM], 0);
    let (mut others, mut other_count) = ([face as u32; ROOM], 0);
    for corner in 0..3 {
        let (next, previous) = (corners[(corner + 1) % 3], corners[(corner + 2) % 3]);
        let fan = fans.of(corners[corner] as usize);
        for &entry in &fan[..fan.len().min(FACES_AT_A_HUB)] {
            let [a, b, c] = faces[entry as usize / 4];
            let has = |vertex| (a == vertex) | (b == vertex) | (c == vertex);
            let (next, previous) = (has(next), has(previous));
            (sides[side_count % ROOM], others[other_count % ROOM]) = (entry / 4, entry / 4);
            side_count += usize::from(next & !previous);
            other_count += usize::from(!next & !previous);
        }
    }
    (sides[side_count % ROOM], others[other_count % ROOM]) = (face as u32, face as u32);
    if side_count > SIDES {
        keep_nearest(&mut sides[..side_count], SIDES, &centres[face], centres);
    }
    if other_count > SLOTS - 1 - SIDES {
        keep_nearest(&mut others[..other_count], SLOTS - 1 - SIDES, &centres[face], centres);
    }
    let mut ring = [face as u32; SLOTS];
    ring[1..=SIDES].copy_from_slice(&sides[..SIDES]);
    ring[1 + SIDES..].copy_from_slice(&others[..SLOTS - 1 - SIDES]);
    ring
}

/// Moves the `count` nearest of `found` to its front.
fn keep_nearest(found: &mut [u32], count: usize, centre: &Position, centres: &[Position]) {
    let mut distances = [0.0; 3 * FACES_AT_A_HUB];
    for (place, &other) in found.iter().enumerate() {
        distances[place] =
            square(offset(centre, &centres[other as usize])) * f64::from(favour(place));
    }
    for last in (count..found.len()).rev() {
        let (mut farthest, mut most) = (last, distances[last]);
        for (place, &distance) in distances[..last].iter().enumerate() {
            (farthest, most) = if distance > most { (place, distance) } else { (farthest, most) };
        }
        (found[farthest], distances[farthest]) = (found[last], distances[last]);
    }
}

/// The mean distance to the ring's faces, with `own` standing for the face itself.
#[inline(always)]
pub fn mean_distance(ring: &Ring, centres: &[Position], own: f64) -> f64 {
    let (centre, mut squares, mut count) = (&centres[ring[0] as usize], [0.0; SLOTS - 1], 1);
    for (kept, &face) in squares.iter_mut().zip(&ring[1..]) {
        *kept = square(offset(centre, &centres[face as usize]));
        count += u8::from(face != ring[0]);
    }
    // Apart from the sum, so that several roots are taken at once.
    let distances = squares.map(f64::sqrt);
    (distances.iter().sum::<f64>() + own) / f64::from(count)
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
/// `room` has two vectors and one for each ring. It is borrowed, as fresh memory is slow.
pub fn farther<S: Simd>(
    simd: S,
    (rings, wanted): (&[Ring], &[usize]),
    centres: &[Position],
    (xys, zs): (&mut [[Lanes<S>; 2]], &mut [Lanes<S>]),
) -> Vec<Ring> {
    let blocks = rings.as_chunks().0;
    let read = read_by(wanted, blocks.len(), &|block| &blocks[block]);
    let each = (rings, &mut *xys, &mut *zs).into_par_iter().enumerate().with_max_len(4096);
    each.filter(|(face, _)| read[face / LANES]).for_each(|(_, (ring, [x, y], z))| {
        for (slot, &face) in ring.iter().enumerate() {
            let spoke = offset(&centres[ring[0] as usize], &centres[face as usize]);
            [x[slot], y[slot], z[slot]] = spoke.map(|value| value as f32);
        }
    });
    let favours = Lanes::from_fn(simd, |slot| if slot < SLOTS { favour(slot) } else { 0.0 });
    let onward = (0..wanted.len() * LANES).into_par_iter().with_max_len(4096).map(|place| {
        let face = wanted[place / LANES] * LANES + place % LANES;
        let (ring, [x, y], z) = (&rings[face], &xys[face], &zs[face]);
        simd.vectorize(
            #[inline(always)]
            || {
                let (soon, mut far) = (&rings[(face + AHEAD).min(rings.len() - 1)], *ring);
                let (xys, zs) = (&xys[..rings.len()], &zs[..rings.len()]);
                for slot in 1..SLOTS {
                    prefetch_row(simd, xys, soon[slot]);
                    prefetch(simd, zs.as_ptr().wrapping_add(soon[slot] as usize));
                    // Most rings lie on two cache lines.
                    let first = rings.as_ptr().wrapping_add(soon[slot] as usize).cast::<u32>();
                    prefetch(simd, first.cast());
                    prefetch(simd, first.wrapping_add(SLOTS - 1).cast());
                    let through = ring[slot] as usize;
                    let (onward, [onward_x, onward_y]) = (&rings[through], xys[through]);
                    let ends =
                        Vectors([onward_x + x[slot], onward_y + y[slot], zs[through] + z[slot]]);
                    far[slot] = onward[first_largest(ends.dot(ends) * favours).min(SLOTS - 1)];
                }
                far
            },
        )
    });
    onward.collect()
}

/// The first lane that holds the largest of some squares, to about two parts in a million.
#[inline(always)]
fn first_largest<S: Simd>(squares: Lanes<S>) -> usize {
    // The lowest bits give way to the lane, counted backwards.
    const LOW: u32 = LANES as u32 - 1;
    let keys = (squares.to_bits() | LOW) ^ u32x16::from_fn(squares.simd, |lane| lane as u32);
    (!keys.reduce_max() & LOW) as usize
}
