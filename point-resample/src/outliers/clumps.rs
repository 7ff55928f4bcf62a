//! Floaters: small clumps that are too dense to look like strays, and hang far from all else.
//!
//! The clumps are the connected components of the nearest-neighbour graph (Brito, Chávez, Quiroz and
//! Yukich, "Connectivity of the Mutual k-Nearest-Neighbor Graph in Clustering and Outlier Detection", 1997).

use geom_core::{Point, parallel::*, sort_by_number};
use geom_neighbors::{Moments, Tiles};
use petgraph::unionfind::UnionFind;

/// Each point is joined to so many of its nearest, itself included.
const LINKS: usize = 6;

/// A clump has at most so many points, and at most this fraction of the cloud.
const MOST_POINTS: usize = 100;
const MOST_FRACTION: f64 = 0.02;

/// It is alone if little else lies within this many times its root-mean-square radius.
const CLEARANCE: f64 = 6.0;

/// A patch of surface or of wire is flatter than this, and stays.
const LEAST_SPHERICITY: f64 = 0.2;

pub(super) fn find(points: &[Point], tiles: &Tiles) -> Vec<usize> {
    let (nearest, mut pieces) = (tiles.nearest_table(LINKS), UnionFind::<u32>::new(points.len()));
    for &point in tiles.order() {
        nearest.row(point as usize).iter().for_each(|&other| _ = pieces.union(point, other));
    }
    let (labels, mut sizes) = (pieces.into_labeling(), vec![0_u32; points.len()]);
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    let most = MOST_POINTS.min((MOST_FRACTION * points.len() as f64) as usize);
    let mut small: Vec<usize> =
        (0..points.len()).filter(|&point| sizes[labels[point] as usize] as usize <= most).collect();
    sort_by_number(&mut small, |&point| labels[point] as f64);
    let floats = |clump: &&[usize]| {
        let centre = clump.iter().map(|&point| points[point]).sum::<Point>() / clump.len() as f64;
        let offsets = || clump.iter().map(|&point| points[point] - centre);
        let radius = (offsets().map(|offset| offset.norm_squared()).sum::<f64>()
            / clump.len() as f64)
            .sqrt();
        radius.is_normal()
            && Moments::of(offsets().map(|offset| offset / radius)).plane().sphericity()
                > LEAST_SPHERICITY
            && tiles.count_within(centre, CLEARANCE * radius) <= clump.len().max(most)
    };
    let clumps = small.chunk_by(|&a, &b| labels[a] == labels[b]);
    clumps.collect::<Vec<_>>().into_par_iter().filter(floats).flatten_iter().copied().collect()
}
