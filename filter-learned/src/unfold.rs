//! Turns back the faces that have been left lying upside down. Nearly all are slivers.

use crate::{
    frame::{Move, widen},
    layout::Layout,
};
use geom_core::{Fans, Normal, Point, each_face};

const ROUNDS: usize = 8;
/// A face is folded if the cosine of its angle to its wanted normal is below this.
const LEAST_COSINE: f64 = 0.3;
/// The fraction of the way to the middle of its faces that a vertex goes in one round.
const STEP: f64 = 0.5;

/// Draws each inner corner of a folded face towards the middle of its faces, which opens the face.
///
/// `normal` gives a face's wanted normal if it has one, and `confine` bounds a vertex's move.
pub fn unfold(
    layout: &Layout,
    fans: &Fans,
    normal: impl Fn(usize) -> Option<Normal> + Sync,
    confine: impl Fn(usize, Point) -> Move + Sync,
    moves: &mut [Move],
) {
    let corners = |face: usize, moves: &[Move]| {
        let [a, b, c] = layout.faces[face];
        [layout.place(a, moves), layout.place(b, moves), layout.place(c, moves)]
    };
    let is_folded = |face: usize, moves: &[Move]| {
        let [a, b, c] = corners(face, moves);
        let vector = (b - a).cross(&(c - a));
        normal(face).is_some_and(|normal| vector.dot(&normal) < LEAST_COSINE * vector.norm())
    };
    let drawn = |vertex: usize, _, moves: &[Move]| {
        (!layout.border[vertex]).then(|| {
            let sum: Point = fans.faces_of(vertex).flat_map(|face| corners(face, moves)).sum();
            let middle = sum / (3 * fans.of(vertex).len()) as f64;
            let way = middle - layout.place(vertex as u32, moves);
            confine(vertex, widen(moves[vertex]) + way * STEP)
        })
    };
    let folded = each_face(|face, moves| is_folded(face as usize, moves));
    fans.repair(&layout.faces, moves, ROUNDS, folded, drawn);
}
