//! A close look at a few of the points, at ever wider scales.

use crate::{
    fit::Fit,
    neighborhoods::{Neighborhoods, bearing_hash},
    plane::PrincipalAxes,
};
use geom_core::{Point, Surface, parallel::*, sort_by_integer};
use geom_neighbors::Tiles;

/// So many probes give a quartile to about 2%.
pub const PROBES: usize = 512;

/// The points in each neighbourhood. Each scale has twice the area of the one before, so the last
/// six are of a cloud that is thinned to an eighth, and to an eighth again.
pub const COUNTS: [usize; 13] = [12, 24, 48, 96, 192, 384, 768, 192, 384, 768, 192, 384, 768];
pub const UNTHINNED: usize = 7;
const THINNED: usize = 3;

/// The neighbours that a probe keeps, for the search for a viewpoint.
pub const KEPT: usize = 48;

/// A neighbourhood is still a ball, not a slab, where it is this thick for its width.
const BALL: f64 = 0.45;

#[derive(Clone, Debug)]
pub struct Probe {
    pub key: u64,
    pub position: Point,
    pub viewpoint: Option<Point>,
    /// The offsets to the nearest points, and their plane.
    pub neighbors: Vec<Point>,
    pub plane: PrincipalAxes,
    /// One for each of the first [`COUNTS`].
    pub fits: Vec<Option<Fit>>,
}

/// The probes of a surface, or its part of those of a whole of `total` points, at so many scales.
pub fn take(
    surface: &Surface,
    near: Neighborhoods<'_>,
    total: usize,
    scales: usize,
    is_wanted: impl Fn(usize) -> bool,
) -> Vec<Probe> {
    if near.points.len() < KEPT {
        return Vec::new();
    }
    // More than enough, so that the parts' probes hold those of the whole.
    let mut chosen = near.draw((2 * PROBES) as f64 / total as f64);
    chosen.retain(|&(_, point)| is_wanted(point));
    sort_by_integer(&mut chosen, |&(_, point)| point as u64);
    sort_by_integer(&mut chosen, |&(key, _)| key);
    chosen.dedup_by_key(|&mut (key, _)| key);
    chosen.truncate(PROBES);
    // A neighbourhood that wraps round the whole shows its shape alone.
    let fitting = COUNTS[..UNTHINNED].iter().filter(|&&count| count <= (total / 4).max(KEPT));
    let counts = &COUNTS[..fitting.count().min(scales)];
    let probe = |&(key, point): &(u64, usize)| {
        let offsets = near.offsets(point, counts.last().map_or(KEPT, |&last| last.max(KEPT)));
        let neighbors = offsets[..KEPT.min(offsets.len())].to_vec();
        Probe {
            key,
            position: near.points[point],
            viewpoint: surface.sensor().viewpoint(near.source(point)),
            plane: PrincipalAxes::fit(neighbors.iter().copied()),
            neighbors,
            fits: counts.iter().map(|&count| near.fit(&offsets, count)).collect(),
        }
    };
    let mut probes: Vec<Probe> = chosen.par_iter().map(probe).collect();
    if near.links.is_none() && counts.len() == UNTHINNED {
        widen(&mut probes, near.points, scales);
    }
    probes
}

/// Goes on to wider scales while most neighbourhoods are balls, as in a layer many spacings thick.
fn widen(probes: &mut [Probe], points: &[Point], scales: usize) {
    let mut highest = u32::MAX;
    for counts in COUNTS[..scales].get(UNTHINNED..).unwrap_or_default().chunks(THINNED) {
        let widest = probes.iter().filter_map(|probe| *probe.fits.last()?);
        if 2 * widest.filter(|fit| fit.roughness > BALL * fit.plane.width).count() <= probes.len() {
            return;
        }
        highest /= 8;
        // The low bits, since the high ones chose the probes.
        let fewer: Vec<Point> = points
            .par_iter()
            .copied()
            .filter(|point| bearing_hash(point) as u32 <= highest)
            .collect();
        let tiles = Tiles::new(&fewer);
        probes.par_iter_mut().for_each(|probe| {
            let nearest =
                tiles.nearest(probe.position, counts[counts.len() - 1].min(fewer.len() / 4));
            let offsets: Vec<Point> =
                nearest.iter().map(|other| fewer[other.index as usize] - probe.position).collect();
            probe.fits.extend(counts.iter().map(|&count| Fit::new(offsets.get(..count)?)));
        });
    }
}
