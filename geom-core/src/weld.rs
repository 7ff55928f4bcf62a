//! Vertices at one position become one vertex.

use crate::Point;
use rayon::prelude::*;

pub(crate) const NONE: u32 = u32::MAX;

/// How the vertices of a surface map to the welded ones, and back.
#[derive(Debug)]
pub(crate) struct Weld {
    /// For each vertex of the surface its welded vertex, or `NONE`.
    pub(crate) welded: Vec<u32>,
    /// For each welded vertex the first of the surface's that it stands for.
    pub(crate) sources: Vec<u32>,
}

impl Weld {
    /// Numbers the kept vertices in order, given the result of [`first_equal`].
    pub(crate) fn new(first: Vec<u32>, kept: impl Fn(usize) -> bool) -> Self {
        let (mut welded, mut sources) = (first, Vec::new());
        for vertex in 0..welded.len() {
            let first = welded[vertex] as usize;
            welded[vertex] = if first < vertex {
                welded[first]
            } else if kept(vertex) {
                sources.push(vertex as u32);
                sources.len() as u32 - 1
            } else {
                NONE
            };
        }
        Self { welded, sources }
    }
}

/// For each point, the index of the first point equal to it.
pub(crate) fn first_equal(points: &[Point]) -> Vec<u32> {
    // Adding 0 turns -0 into 0.
    let bits = |index: usize| [0, 1, 2].map(|axis| (points[index][axis] + 0.0).to_bits());
    let hash = |index: usize| {
        let mix = |hash: u64, word: u64| {
            let hash = (hash ^ word ^ (word >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            hash ^ (hash >> 31)
        };
        bits(index).into_iter().fold(0, mix)
    };
    let mut keys: Vec<u64> =
        (0..points.len()).into_par_iter().map(|i| hash(i) & !0xffff_ffff | i as u64).collect();
    keys.par_sort_unstable();
    let index = |key: u64| key as u32 as usize;
    let mut first: Vec<u32> = (0..points.len() as u32).collect();
    for run in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1) {
        run.sort_unstable_by_key(|&key| (bits(index(key)), key));
        for equal in run.chunk_by(|&a, &b| bits(index(a)) == bits(index(b))) {
            for &key in equal {
                first[index(key)] = equal[0] as u32;
            }
        }
    }
    first
}
