//! The loops in which the surface cuts a cell, for each pattern of inside corners.
//!
//! Bit `a` of a corner's number is its coordinate on axis `a`. Face `2a + s` is the one where that
//! coordinate is `s`. Edge `4a + u + 2v` runs along axis `a`, at `u` and `v` on the next two axes.

use std::sync::LazyLock;

/// What an edge that the surface does not cut has for its loop.
pub(crate) const UNCUT: u8 = u8::MAX;

/// The loop of each edge of a cell, counted from 0.
pub(crate) type Loops = [u8; 12];

pub(crate) struct Case {
    /// With the inside corners of a chequered face kept apart.
    pub(crate) loops: Loops,
    /// A face that one loop crosses twice, and the loops if its inside corners are joined instead.
    ///
    /// If the cells on both sides of such a face had one vertex each, four polygons would share the
    /// edge between them. So both then take the other loops.
    pub(crate) doubled: Option<(usize, Loops)>,
}

/// The case whose inside corners are the set bits.
pub(crate) fn case(inside: u8) -> &'static Case {
    static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| (0..=u8::MAX).map(work_out).collect());
    &CASES[usize::from(inside)]
}

/// The corner at which an edge starts.
pub(crate) fn start_of(edge: usize) -> usize {
    let axis = edge / 4;
    (edge & 1) << ((axis + 1) % 3) | (edge >> 1 & 1) << ((axis + 2) % 3)
}

fn work_out(inside: u8) -> Case {
    let apart = loops(inside, None);
    let crossed_twice = |&face: &usize| {
        let found = sides(face).map(|(_, edge)| apart[edge]);
        found[0] != UNCUT && found == [found[0]; 4]
    };
    let doubled = (0..6).find(crossed_twice).map(|face| (face, loops(inside, Some(face))));
    Case { loops: apart, doubled }
}

/// Going round a face: each corner, and the edge to the next.
fn sides(face: usize) -> [(usize, usize); 4] {
    let axis = face / 2;
    let (base, u, v) = ((face & 1) << axis, 1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
    let corners = [base, base | u, base | u | v, base | v];
    [0, 1, 2, 3].map(|side| {
        let (from, to) = (corners[side], corners[(side + 1) % 4]);
        let axis = (from ^ to).trailing_zeros() as usize;
        (from, 4 * axis + (from >> ((axis + 1) % 3) & 1) + 2 * (from >> ((axis + 2) % 3) & 1))
    })
}

fn loops(inside: u8, joined_face: Option<usize>) -> Loops {
    let is_inside = |corner: usize| inside >> corner & 1 == 1;
    let is_cut =
        |edge: usize| is_inside(start_of(edge)) != is_inside(start_of(edge) | 1 << (edge / 4));
    let mut labels: Loops =
        std::array::from_fn(|edge| if is_cut(edge) { edge as u8 } else { UNCUT });
    for face in 0..6 {
        let cuts: Vec<_> = sides(face).into_iter().filter(|&(_, edge)| is_cut(edge)).collect();
        for (place, &(before, edge)) in cuts.iter().enumerate() {
            // Each run of the corners that are kept apart is cut off by itself.
            if is_inside(before) == (joined_face == Some(face)) {
                let (kept, lost) = (labels[edge], labels[cuts[(place + 1) % cuts.len()].1]);
                labels = labels.map(|label| if label == lost { kept } else { label });
            }
        }
    }
    let rank = |label: u8| (0..label).filter(|lower| labels.contains(lower)).count() as u8;
    labels.map(|label| if label == UNCUT { UNCUT } else { rank(label) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_other_loops_cross_no_face_twice() {
        for case in (0..=u8::MAX).map(case) {
            let loops = case.doubled.map_or(case.loops, |(_, other)| other);
            for found in (0..6).map(|face| sides(face).map(|(_, edge)| loops[edge])) {
                assert!(found[0] == UNCUT || found != [found[0]; 4]);
            }
        }
    }
}
