//! The noise, region by region.

use crate::{probe::Probe, quantile, share};
use geom_core::{Bounds, Point};
use geom_neighbors::Tiles;
use rayon::prelude::*;

/// Fewer level probes than this, or than a hundredth of all, are chance.
const FEWEST: usize = 4;

/// How many times the scan's low noise a region's may be: where the probes round it agree, as in
/// a second scan merged into the file, and where they do not, as on grass.
const MOST_IF_EVEN: f64 = 16.0;
const MOST_IF_UNEVEN: f64 = 1.6;

/// What holds for the noise of a whole scan.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    /// A probe that shows more is not measuring noise.
    pub most: f64,
    /// Where little is level, as in a forest, a thick sheet or an even patch is more likely canopy.
    pub mostly_soft: bool,
    /// The lower quartile.
    pub low: f64,
    /// No region has less.
    pub least: f64,
}

impl Levels {
    /// One noise for all regions, whatever their probes show.
    pub fn uniform(noise: f64) -> Self {
        Self { most: 0.0, mostly_soft: false, low: noise, least: noise }
    }

    /// From the probes whose noise is at most `most`; none if they are too few.
    pub fn of(probes: &[Probe], most: f64) -> Option<Self> {
        let mostly_soft = share(probes, |probe| probe.level.is_some()) < 0.2;
        let measured = || probes.iter().filter_map(|probe| noise(probe, most, mostly_soft));
        if measured().count() < FEWEST.max(probes.len() / 100) {
            return None;
        }
        // Along its rays one sensor errs alike everywhere, and its beams disagree by more than the
        // level probes show.
        let one_sensor = probes
            .iter()
            .all(|own| own.viewpoint.is_some() && own.viewpoint == probes[0].viewpoint);
        let least = if one_sensor { quantile(measured(), 0.5)? } else { 0.0 };
        Some(Self { most, mostly_soft, low: quantile(measured(), 0.25)?, least })
    }
}

fn noise(probe: &Probe, most: f64, mostly_soft: bool) -> Option<f64> {
    probe.noise().filter(|&noise| noise <= most && !(mostly_soft && probe.is_thick))
}

#[derive(Debug)]
pub struct Field {
    sites: Vec<Point>,
    values: Vec<f64>,
    tiles: Tiles,
}

impl Field {
    pub fn uniform(noise: f64) -> Self {
        Self::new(vec![Point::zeros()], vec![noise])
    }

    fn new(sites: Vec<Point>, values: Vec<f64>) -> Self {
        Self { tiles: Tiles::new(&sites), sites, values }
    }

    /// The noise round the probes, within the bounds that the whole scan sets.
    pub fn estimate(probes: &[Probe], levels: Levels) -> Self {
        let Levels { most, mostly_soft, low, least } = levels;
        let noises: Vec<Option<f64>> =
            probes.iter().map(|probe| noise(probe, most, mostly_soft)).collect();
        if noises.iter().all(Option::is_none) {
            return Self::uniform(low.max(least));
        }
        let sites: Vec<Point> = probes.iter().map(|probe| probe.position).collect();
        let capped = Tiles::new(&sites).map_nearest(16, |own, nearest| {
            let noise = noises[own]?;
            let agrees = |&other: &u32| {
                noises[other as usize]
                    .is_some_and(|other| other.max(noise) < 1.3 * other.min(noise))
            };
            let is_even = !mostly_soft && share(nearest, agrees) >= 0.6;
            let most = if is_even { MOST_IF_EVEN } else { MOST_IF_UNEVEN };
            Some(noise.min(most * low))
        });
        let (level_sites, capped): (Vec<Point>, Vec<f64>) =
            sites.iter().zip(capped).filter_map(|(&site, noise)| Some((site, noise?))).unzip();
        let level = Tiles::new(&level_sites);
        let regional = |&site: &Point| {
            let nearest = level.nearest(site, 12);
            quantile(nearest.iter().map(|other| capped[other.index as usize]), 0.5)
                .unwrap_or(low)
                .max(least)
        };
        let values = sites.par_iter().map(regional).collect();
        Self::new(sites, values)
    }

    pub fn median(&self) -> f64 {
        quantile(self.values.iter().copied(), 0.5).unwrap_or_default()
    }

    /// The noise of the nearest site.
    pub fn at(&self, point: Point) -> f64 {
        self.tiles.nearest(point, 1).first().map_or(0.0, |site| self.values[site.index as usize])
    }

    /// [`at`](Self::at) each point, with one search for each of the points' tiles.
    pub fn at_each(&self, points: &[Point], tiles: &Tiles) -> Vec<f64> {
        let of_tile = |tile: usize| {
            let members: Vec<Point> =
                tiles.members(tile).iter().map(|&i| points[i as usize]).collect();
            let bounds = Bounds::of(&members);
            let closest = self.tiles.nearest(bounds.centre(), 1);
            let gap = closest.first().map_or(0.0, |site| site.distance_squared.sqrt());
            let near = self.tiles.within(bounds.centre(), 1.001 * gap + bounds.diagonal());
            members.into_iter().map(move |point| {
                let apart = |site: &usize| (self.sites[*site] - point).norm_squared();
                let sites = near.iter().map(|site| site.index as usize);
                sites
                    .min_by(|a, b| apart(a).total_cmp(&apart(b)))
                    .map_or(0.0, |site| self.values[site])
            })
        };
        let ranked: Vec<f64> =
            (0..tiles.tile_count()).into_par_iter().flat_map_iter(of_tile).collect();
        tiles.ranks().par_iter().map(|&rank| ranked[rank as usize]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use geom_shapes::{cube, sample};

    #[test]
    fn the_search_by_tiles_finds_what_single_searches_do() {
        let [sites, points] =
            [50, 3000].map(|count| sample(&cube(1), count, count as u64).positions().to_vec());
        let field = Field::new(sites, (0..50).map(f64::from).collect());
        let plain: Vec<f64> = points.iter().map(|&point| field.at(point)).collect();
        assert_eq!(field.at_each(&points, &Tiles::new(&points)), plain);
    }
}
