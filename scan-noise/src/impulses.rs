//! Lone vertices off an otherwise smooth mesh. They are too few for any region's noise to show them.

use geom_core::{Point, parallel::*, ramp};
use geom_neighbors::Links;

/// How far a vertex stands out, over how much its neighbours would differ without it. Foliage seldom gives this.
const LONE: [f64; 2] = [8.0, 16.0];
/// The deviation of noise that would give such an impulse, over its height.
const DEVIATION: f64 = 0.4;

/// For each vertex, by its rank, the noise that an impulse at it or beside it shows.
pub fn deviations(links: &Links) -> Vec<f64> {
    let points = links.tiles().sorted_points();
    let each = || (0..points.len()).into_par_iter().with_min_len(4096);
    let height = |own: usize| {
        let (mut sum, mut normal, edges) = (Point::zeros(), Point::zeros(), links.edges(own));
        for &[next, previous] in edges {
            let (next, previous) =
                (points[next as usize] - points[own], points[previous as usize] - points[own]);
            (sum, normal) = (sum + next + previous, normal + next.cross(&previous));
        }
        normal.try_normalize(0.0).map_or(0.0, |normal| normal.dot(&sum) / (2 * edges.len()) as f64)
    };
    let around = |own: usize| links.edges(own).iter().map(|edge| edge[0] as usize);
    let heights: Vec<f64> = each().map(height).collect();
    let lone = |own: usize| {
        // An impulse draws each neighbour's mean its way.
        let without =
            |other: usize| heights[other] + heights[own] / links.edges(other).len() as f64;
        let (low, high) = around(own)
            .map(without)
            .fold((f64::MAX, f64::MIN), |(low, high), next| (low.min(next), high.max(next)));
        let height = (heights[own] - (low + high) / 2.0).abs();
        DEVIATION * height * ramp(2.0 * height / (high - low), LONE)
    };
    let lone: Vec<f64> = each().map(lone).collect();
    each().map(|own| around(own).map(|other| lone[other]).fold(lone[own], f64::max)).collect()
}
