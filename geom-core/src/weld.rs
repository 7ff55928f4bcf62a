//! Vertices at one position become one vertex.

use crate::adjacency::NONE;
use crate::{Point, SortNumbers, Topology, parallel::*, quantile, sort_by_number};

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
            let hash = (hash ^ word ^ (word >> 29)).wrapping_mul(crate::hash::GOLDEN_RATIO);
            hash ^ (hash >> 31)
        };
        bits(index).into_iter().fold(0, mix)
    };
    let mut keys: Vec<u64> =
        (0..points.len()).into_par_iter().map(|i| hash(i) & !0xffff_ffff | i as u64).collect();
    keys.sort_rising();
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

/// Corners are one if they differ by less than this share of a usual edge, and a tenth of their own.
const ROUNDING: f64 = 2e-3;

/// For each welded vertex the first that differs from it only by rounding; none if no two do. Only
/// those on open borders are joined, as the corners of a soup are.
pub(crate) fn first_near(
    topology: &Topology,
    vertex: impl Fn(u32) -> Point + Sync,
) -> Option<Vec<u32>> {
    /// A surface has few vertices at one depth along a slanted direction. This bounds the rest.
    const MOST_COMPARED: usize = 256;
    let (faces, slant) = (topology.faces(), Point::new(0.523_4, 0.612_7, 0.592_2));
    let on_border = (0..).zip(topology.boundary()).filter(|own| *own.1);
    let mut loose: Vec<(f64, u32)> =
        on_border.map(|(own, _)| (vertex(own).dot(&slant), own)).collect();
    sort_by_number(&mut loose, |own| own.0);
    let side = |face: &[u32; 3]| (vertex(face[0]) - vertex(face[1])).norm();
    let sides = faces.iter().step_by(faces.len() / 1024 + 1).map(side);
    let tolerance = ROUNDING * quantile(sides, 0.5)?;
    let is_near = |own: u32, other: u32| {
        let gap = (vertex(own) - vertex(other)).norm();
        let around = [own, other]
            .into_iter()
            .flat_map(|end| topology.faces_of(end as usize).iter().map(move |&face| (end, face)));
        let mut edges = around.flat_map(|(end, face)| {
            faces[face as usize]
                .into_iter()
                .filter(move |&far| far != end)
                .map(move |far| (end, far))
        });
        gap < tolerance && edges.all(|(end, far)| gap < 0.1 * (vertex(end) - vertex(far)).norm())
    };
    let partner = |(place, &(depth, own)): (usize, &(f64, u32))| {
        let earlier = loose[..place]
            .iter()
            .rev()
            .take(MOST_COMPARED)
            .take_while(|other| depth - other.0 < tolerance);
        earlier.map(|other| other.1).find(|&other| is_near(own, other)).map(|other| (own, other))
    };
    let pairs: Vec<(u32, u32)> = loose.par_iter().enumerate().filter_map(partner).collect();
    if pairs.is_empty() {
        return None;
    }
    // A partner comes earlier in the order, so it already knows its group.
    let mut groups: Vec<u32> = (0..topology.vertex_count() as u32).collect();
    pairs.iter().for_each(|&(own, other)| groups[own as usize] = groups[other as usize]);
    let mut firsts = vec![NONE; groups.len()];
    (0..)
        .zip(&groups)
        .for_each(|(own, &group)| firsts[group as usize] = firsts[group as usize].min(own));
    Some(groups.iter().map(|&group| firsts[group as usize]).collect())
}
