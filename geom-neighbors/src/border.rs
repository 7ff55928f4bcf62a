//! Where a surface ends.

use geom_core::{Point, Result, Samples, SortNumbers};
use nalgebra::Matrix3;
use std::f64::consts::TAU;

/// With this many neighbours, one random point in 10,000 has a gap of a third of a turn by chance.
const NEIGHBORS: usize = 32;
const WIDEST_GAP: f64 = TAU / 3.0;

/// For each welded vertex, whether it is on a mesh's open border or a cloud's rim.
pub fn border(samples: &Samples) -> Result<Vec<bool>> {
    if let Some(topology) = samples.topology() {
        return Ok(topology.boundary().to_vec());
    }
    let points = samples.positions();
    Ok(crate::tiles(samples)?.map_nearest(NEIGHBORS + 1, |own, nearest| {
        let offsets = nearest[1..].iter().map(|&other| points[other as usize] - points[own]);
        is_open(&offsets.filter_map(|offset| offset.try_normalize(0.0)).collect::<Vec<_>>())
    }))
}

/// Whether the directions to the neighbours, seen in their best plane, leave a wide gap.
fn is_open(directions: &[Point]) -> bool {
    let spread: Matrix3<f64> = directions.iter().map(|d| d * d.transpose()).sum();
    let eigen = spread.symmetric_eigen();
    let [u, v] =
        [1, 2].map(|axis| eigen.eigenvectors.column((eigen.eigenvalues.imin() + axis) % 3));
    let mut angles: Vec<f64> = directions.iter().map(|d| d.dot(&v).atan2(d.dot(&u))).collect();
    angles.sort_rising();
    let Some(&first) = angles.first() else { return true };
    angles.push(first + TAU);
    angles.windows(2).any(|pair| pair[1] - pair[0] > WIDEST_GAP)
}
