//! Fans that need no test for crossings.

use crate::{Links, links::MOST_FACES};
use geom_core::{Point, parallel::*};

/// The least cosine between a face's normal and its fan's.
const LEAST_COSINE: f64 = 0.3;

/// For each vertex, whether it has under 32 faces, and they go once round it, all within 73 degrees of one direction.
///
/// Seen from there no two of them overlap. So they do not cross, and none is turned by more than
/// 146 degrees against another. Panics unless there is a place for each vertex.
pub fn flat_fans(links: &Links, vertices: &[Point]) -> Vec<bool> {
    let points = links.tiles().ranked(vertices);
    let is_flat = |rank: usize| {
        let edges = links.edges(rank);
        let wedges = || {
            edges
                .iter()
                .map(|&[next, last]| [next, last].map(|end| points[end as usize] - points[rank]))
        };
        // In a closed fan each spoke starts one wedge and ends another.
        let unmatched = edges.iter().fold(0_u64, |sum, &[next, last]| {
            sum.wrapping_add(scrambled(next)).wrapping_sub(scrambled(last))
        });
        let Some([first, second]) =
            wedges().next().filter(|_| unmatched == 0 && edges.len() < MOST_FACES)
        else {
            return false;
        };
        let normal: Point = wedges().map(|[from, to]| from.cross(&to)).sum();
        let (across, least) =
            (normal.cross(&(first + second)), LEAST_COSINE.powi(2) * normal.norm_squared());
        let (mut all_face_up, mut turns) = (true, 0);
        for [from, to] in wedges() {
            let own = from.cross(&to);
            all_face_up &= own.dot(&normal) * own.dot(&normal).abs() > least * own.norm_squared();
            turns += u32::from((from.dot(&across) <= 0.0) & (to.dot(&across) > 0.0));
        }
        all_face_up && turns == 1
    };
    let flat: Vec<bool> =
        (0..points.len()).into_par_iter().with_min_len(4096).map(is_flat).collect();
    links.tiles().unranked(&flat)
}

/// A number such that the sums of two different sets all but never agree.
#[inline]
fn scrambled(vertex: u32) -> u64 {
    geom_core::hash::split_mix(0, vertex.into())
}
