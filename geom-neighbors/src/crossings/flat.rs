//! Fans that need no test for crossings.

use geom_core::{Point, Topology, parallel::*};

/// The least cosine between a face's normal and its fan's.
const LEAST_COSINE: f64 = 0.3;

/// For each vertex, whether its faces go once round it, all within 73 degrees of one direction.
///
/// Seen from there no two of them overlap. So they do not cross, and none is turned by more than
/// 146 degrees against another. Panics unless there is a place for each vertex.
pub fn flat_fans(topology: &Topology, vertices: &[Point]) -> Vec<bool> {
    let is_flat = |wedges: &mut Vec<(Point, Point, Point)>, vertex: usize| {
        // In a closed fan each spoke starts one wedge and ends another.
        let (mut normal, mut unmatched) = (Point::zeros(), 0u64);
        wedges.clear();
        for [next, last] in topology.link(vertex) {
            unmatched = unmatched.wrapping_add(scrambled(next)).wrapping_sub(scrambled(last));
            let (from, to) = (
                vertices[next as usize] - vertices[vertex],
                vertices[last as usize] - vertices[vertex],
            );
            wedges.push((from, to, from.cross(&to)));
            normal += from.cross(&to);
        }
        let Some(&(first, second, _)) = wedges.first().filter(|_| unmatched == 0) else {
            return false;
        };
        let (across, least) =
            (normal.cross(&(first + second)), LEAST_COSINE.powi(2) * normal.norm_squared());
        let faces_up = |own: &Point| {
            own.dot(&normal) > 0.0 && own.dot(&normal).powi(2) > least * own.norm_squared()
        };
        let turns = wedges
            .iter()
            .filter(|(from, to, _)| (from.dot(&across) <= 0.0) & (to.dot(&across) > 0.0));
        wedges.iter().all(|wedge| faces_up(&wedge.2)) && turns.count() == 1
    };
    (0..topology.vertex_count())
        .into_par_iter()
        .with_min_len(4096)
        .map_init(Vec::new, is_flat)
        .collect()
}

/// A number such that the sums of two different sets all but never agree.
#[inline]
fn scrambled(vertex: u32) -> u64 {
    geom_core::hash::split_mix(0, vertex.into())
}
