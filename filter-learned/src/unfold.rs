//! Turns back the faces that have been left lying upside down. Nearly all are slivers.

use crate::{
    frame::{Move, widen},
    layout::Layout,
    network::rings::Fans,
};
use geom_core::{Normal, Point};
use rayon::prelude::*;

const ROUNDS: usize = 8;
/// A face is folded if the cosine of its angle to its wanted normal is below this.
const LEAST_COSINE: f64 = 0.3;
/// The share of the way to the middle of its faces that a vertex goes in one round.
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
    let faces_of = |vertex: u32| fans.of(vertex as usize).iter().map(|&entry| entry as usize / 4);
    let all = (0..layout.faces.len()).into_par_iter().with_min_len(4096);
    let mut folded: Vec<usize> = all.filter(|&face| is_folded(face, moves)).collect();
    for _ in 0..ROUNDS {
        let mut loose: Vec<u32> = folded.iter().flat_map(|&face| layout.faces[face]).collect();
        loose.retain(|&vertex| !layout.border[vertex as usize]);
        loose.par_sort_unstable();
        loose.dedup();
        let draw = |&vertex: &u32| {
            let sum: Point = faces_of(vertex).flat_map(|face| corners(face, moves)).sum();
            let way = sum / (3 * faces_of(vertex).len()) as f64 - layout.place(vertex, moves);
            confine(vertex as usize, widen(moves[vertex as usize]) + way * STEP)
        };
        let drawn: Vec<Move> = loose.par_iter().map(draw).collect();
        for (&vertex, moved) in loose.iter().zip(drawn) {
            moves[vertex as usize] = moved;
        }
        let touched = loose.par_iter().flat_map_iter(|&vertex| faces_of(vertex));
        folded = touched.filter(|&face| is_folded(face, moves)).collect();
    }
}
