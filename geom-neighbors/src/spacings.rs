//! How far apart a cloud's points lie, from a few of them.

use crate::Tiles;
use geom_core::{Estimates, Point, Samples, parallel::*, quantile};

/// A disc out to the 12th neighbour gives the same figure on a grid as on random points.
const NEIGHBORS: usize = 12;

/// The median distance to each of this many nearest points is kept, under the name [`RADII`].
const MOST_NEIGHBORS: usize = 128;
const RADII: &str = "geom-neighbors:radii";

/// Measures the [`spacing`](crate::spacing) of a cloud that is seen one part at a time.
#[derive(Clone, Debug, Default)]
pub struct Spacings {
    areas: Vec<f64>,
    radii: Vec<Vec<f64>>,
}

impl Spacings {
    /// In a cloud of `count` distinct points, one in so many is a probe, starting with the first.
    pub fn step(count: usize) -> usize {
        count / 2048 + 1
    }

    /// The side of a square grid that is as dense as the points round `probe`.
    pub fn near(tiles: &Tiles, probe: Point) -> f64 {
        area_per_point(tiles, probe).sqrt()
    }

    /// Looks round some of the points of a part.
    pub fn add(&mut self, part: &Tiles, probes: &[Point]) {
        let radii = |&probe: &Point| {
            part.nearest(probe, MOST_NEIGHBORS)
                .iter()
                .map(|own| own.distance_squared.sqrt())
                .collect()
        };
        self.areas.par_extend(probes.par_iter().map(|&probe| area_per_point(part, probe)));
        self.radii.par_extend(probes.par_iter().map(radii));
    }

    /// Enters the spacing, and what [`radius`](Self::radius) reads.
    pub fn settle(self, estimates: &mut Estimates) {
        estimates.set(Estimates::SPACING, [median_spacing(self.areas)]);
        let median = |rank: usize| {
            geom_core::quantile(self.radii.iter().filter_map(|own| own.get(rank).copied()), 0.5)
        };
        estimates.set(RADII, (0..MOST_NEIGHBORS).map_while(median));
    }

    /// The median radius of the `count` nearest points in the whole, if `part` carries it.
    pub fn radius(part: &Samples, count: usize) -> Option<f64> {
        let radii = part.estimates()?.get(RADII);
        let known = count.min(radii.len());
        Some(radii.get(known.checked_sub(1)?)? * (count as f64 / known as f64).sqrt())
    }
}

pub(crate) fn point_spacing(points: &[Point], tiles: &Tiles) -> f64 {
    let probes = points.par_iter().step_by(Spacings::step(points.len()));
    median_spacing(probes.map(|&probe| area_per_point(tiles, probe)).collect())
}

fn area_per_point(tiles: &Tiles, probe: Point) -> f64 {
    let nearest = tiles.nearest(probe, NEIGHBORS + 1);
    let radius_squared = nearest.last().map_or(0.0, |last| last.distance_squared);
    std::f64::consts::PI * radius_squared / (nearest.len().max(2) - 1) as f64
}

fn median_spacing(areas: Vec<f64>) -> f64 {
    quantile(areas, 0.5).map(f64::sqrt).filter(|s| s.is_normal()).unwrap_or(1.0)
}
