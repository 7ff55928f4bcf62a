//! A close look at a few of the points.
//!
//! White noise gives a plane the same residual however many points it is fitted to. Foliage,
//! curvature and rough ground give a larger one with more. So a residual counts as noise only where
//! it stays level from one size of neighbourhood to the next, and the larger is a sheet.

use crate::plane::Plane;
use geom_core::{Point, lot};
use geom_neighbors::Tiles;
use rayon::prelude::*;

/// The sizes of neighbourhood. The larger ones are for noise that is thicker than the spacing.
const SIZES: [usize; 4] = [16, 48, 160, 512];

/// One point in this many is a probe, in a large cloud.
const POINTS_PER_PROBE: usize = 64;

/// So many probes keep their neighbours, for the search for a viewpoint and for corners.
pub const DETAILED: usize = 512;

#[derive(Clone, Debug)]
pub struct Probe {
    pub position: Point,
    pub viewpoint: Option<Point>,
    /// The plane of the 48 nearest points.
    pub plane: Plane,
    /// Whether they fill a volume.
    pub is_fat: bool,
    /// The plane whose thickness is noise, if there is one.
    pub level: Option<Plane>,
    /// Whether that took more than 48 points.
    pub is_thick: bool,
    /// How many times 48 points the probe stands for.
    pub neighborhoods: f64,
    /// The offsets to the 48 nearest, or none.
    pub neighbors: Vec<Point>,
}

impl Probe {
    /// The noise here: along the ray if the viewpoint is known, and otherwise across the surface.
    pub fn noise(&self) -> Option<f64> {
        let plane = self.level?;
        let Some(viewpoint) = self.viewpoint else { return Some(plane.thickness) };
        let facing = plane.normal.dot(&(self.position - viewpoint).try_normalize(0.0)?).abs();
        // One scan line and its noise make a flawless plane that holds the ray.
        (facing > 0.15).then_some(plane.thickness / facing)
    }
}

/// The share of a cloud's points that are probes.
pub fn share_of(count: usize) -> f64 {
    (count / POINTS_PER_PROBE).max((count / 12).clamp(24, DETAILED)) as f64 / count as f64
}

/// Probes chosen by their coordinates, so that the order of the points does not matter.
pub fn take(
    points: &[Point],
    tiles: &Tiles,
    share: f64,
    is_wanted: impl Fn(usize) -> bool + Sync,
    viewpoint: impl Fn(usize) -> Option<Point> + Sync,
) -> Vec<Probe> {
    if points.len() < SIZES[1] {
        return Vec::new();
    }
    let below = (share * u64::MAX as f64) as u64;
    let lots = points.par_iter().enumerate().map(|(index, point)| (lot(point), index));
    let mut chosen: Vec<(u64, usize)> =
        lots.filter(|&(lot, index)| lot <= below && is_wanted(index)).collect();
    chosen.par_sort_unstable();
    chosen.dedup_by_key(|&mut (lot, _)| lot);
    let neighborhoods = 1.0 / (share * SIZES[1] as f64);
    let probe = |(place, &(_, index)): (usize, &(u64, usize))| {
        let position = points[index];
        let offsets = |count: usize| -> Vec<Point> {
            let nearest = tiles.nearest(position, count);
            nearest.iter().map(|other| points[other.index as usize] - position).collect()
        };
        let neighbors = offsets(SIZES[1]);
        let plane = Plane::fit(neighbors.iter().copied());
        let close = Plane::fit(neighbors[..SIZES[0]].iter().copied());
        let is_thick = !plane.is_sheet() || plane.thickness >= 1.35 * close.thickness;
        let level = if is_thick { thick_level(plane, offsets) } else { Some(plane) };
        let is_fat = plane.thickness > 0.55 * plane.width && !has_a_face(&neighbors);
        let neighbors = if place < DETAILED { neighbors } else { Vec::new() };
        Probe {
            position,
            viewpoint: viewpoint(index),
            plane,
            is_fat,
            level,
            is_thick,
            neighborhoods,
            neighbors,
        }
    };
    chosen.par_iter().enumerate().map(probe).filter(|probe| probe.plane.length > 0.0).collect()
}

/// Whether a thin slab through the probe holds much of its neighbourhood, as at a solid's corner.
fn has_a_face(offsets: &[Point]) -> bool {
    let tolerance = 0.1 * offsets[offsets.len() - 1].norm();
    let pairs = (3..12).flat_map(|first| (first + 1..first + 4).map(move |second| (first, second)));
    let mut normals = pairs
        .filter_map(|(first, second)| offsets[first].cross(&offsets[second]).try_normalize(0.0));
    normals
        .any(|normal| crate::share(offsets, |offset| offset.dot(&normal).abs() < tolerance) > 0.42)
}

/// A canopy is a sheet too, seen from afar, so these must be more level and bell-shaped.
fn thick_level(mut smaller: Plane, offsets: impl Fn(usize) -> Vec<Point>) -> Option<Plane> {
    for &size in &SIZES[2..] {
        let offsets = offsets(size);
        let plane = Plane::fit(offsets.iter().copied());
        if plane.is_sheet() && plane.thickness < 1.25 * smaller.thickness {
            let height =
                |offset: &Point| (offset - plane.centre).dot(&plane.normal) / plane.thickness;
            let moment = |power| {
                offsets.iter().map(|offset| height(offset).powi(power)).sum::<f64>()
                    / offsets.len() as f64
            };
            if moment(3).abs() < 0.4 && (2.2..4.5).contains(&moment(4)) {
                return Some(plane);
            }
        }
        smaller = plane;
    }
    None
}
