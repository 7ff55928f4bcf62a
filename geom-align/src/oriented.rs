//! A surface as a bounded number of points with tangent planes.

use crate::sampling::poisson_disk;
use geom_core::{
    Bounds, Error, Normal, Point, Result, Samples, hash::position_hash, parallel::*, quantile,
    sort_by_integer,
};
use geom_neighbors::{Moments, Plane, Tiles};

/// The points that a tangent plane is fitted to, with no noise and at most.
const NEIGHBORS: [usize; 2] = [12, 96];
/// A neighbourhood is to reach so many times the noise from its middle.
const RADIUS_IN_NOISE: f64 = 6.0;
/// A stray's neighbourhood is so many times as wide as the median one, or lies so far to one side.
const STRAY_RADIUS: f64 = 5.0;
const STRAY_OFFSET: f64 = 0.5;
/// Discs that are thrown at random until none fits number so many for each square of their distance.
const JAMMED_DENSITY: f64 = 0.7;

/// A point and the line of its normal, which may face either way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Oriented {
    pub point: Point,
    pub normal: Normal,
}

/// All lists are in the spatial order of the tiles, and coordinates are about `origin`.
pub struct Proxy {
    pub origin: Point,
    pub tiles: Tiles,
    pub points: Vec<Oriented>,
    /// The side of the square that each point stands for.
    pub spacings: Vec<f64>,
    /// The median of those.
    pub spacing: f64,
    /// The diagonal of the box round all but strays.
    pub size: f64,
    /// The points that are no strays, in an order that looks random.
    sheet: Vec<u32>,
    neighbors: usize,
}

impl Proxy {
    /// Of about `count` points. `name` is the surface's, for the error.
    pub fn new(samples: &Samples, count: usize, noise: f64, name: &str) -> Result<Self> {
        let origin = samples.extent().centre();
        Self::of_points(&samples.spread(count, origin), origin, noise, name)
    }

    /// The mirror image, through the origin.
    pub fn mirrored(&self, noise: f64) -> Result<Self> {
        let points: Vec<Point> = self.points.iter().map(|sample| -sample.point).collect();
        Self::of_points(&points, self.origin, noise, "the mirror image")
    }

    fn of_points(points: &[Point], origin: Point, noise: f64, name: &str) -> Result<Self> {
        let tiles = Tiles::new(points);
        let size = Bounds::without_strays(tiles.sorted_points()).diagonal();
        if tiles.len() < NEIGHBORS[0] || !size.is_normal() {
            return Err(Error::Data(format!("{name} has too few points to be aligned")));
        }
        let places = tiles.sorted_points();
        let probes = places.iter().step_by(places.len() / 256 + 1);
        let spacing = quantile(probes.map(|&at| geom_neighbors::Spacings::near(&tiles, at)), 0.5);
        let wanted =
            std::f64::consts::PI * (RADIUS_IN_NOISE * noise / spacing.unwrap_or(size)).powi(2);
        let neighbors = (wanted as usize).clamp(NEIGHBORS[0], NEIGHBORS[1]);

        let mut fits = vec![(Normal::z(), 0.0, 0.0); tiles.len()];
        tiles.fill_nearest_ranks(neighbors, &mut fits, |rank, nearest, fit| {
            let offset = |&other: &u32| places[other as usize] - places[rank];
            let Plane { centre, normal, .. } = Moments::of(nearest.iter().map(offset)).plane();
            let radius = nearest.last().map_or(0.0, |last| offset(last).norm());
            fit[0] = (normal, radius, centre.norm());
        });
        let radius = quantile(fits.iter().map(|fit| fit.1), 0.5).unwrap_or(size);
        let is_in_sheet = |&rank: &u32| {
            let (_, reach, offset) = fits[rank as usize];
            reach <= STRAY_RADIUS * radius && offset <= STRAY_OFFSET * reach.max(radius)
        };
        let mut sheet: Vec<u32> = (0..tiles.len() as u32).filter(is_in_sheet).collect();
        sort_by_integer(&mut sheet, |&rank| position_hash(&places[rank as usize]));
        let per_radius = (std::f64::consts::PI / neighbors as f64).sqrt();
        let oriented =
            |(&point, fit): (&Point, &(Normal, f64, f64))| Oriented { point, normal: fit.0 };
        Ok(Self {
            origin,
            points: places.iter().zip(&fits).map(oriented).collect(),
            spacings: fits
                .iter()
                .map(|fit| fit.1.min(STRAY_RADIUS * radius) * per_radius)
                .collect(),
            spacing: radius * per_radius,
            size,
            sheet,
            neighbors,
            tiles,
        })
    }

    /// The area of the surface, roughly.
    pub fn area(&self) -> f64 {
        self.sheet.iter().map(|&rank| self.spacings[rank as usize].powi(2)).sum()
    }

    /// The distance at which [`even`](Self::even) gives about `count` points.
    pub fn step_for(&self, count: usize) -> f64 {
        (JAMMED_DENSITY * self.area() / count as f64).sqrt()
    }

    /// Points at least `step` apart, so that each stands for the same area. Strays are left out.
    pub fn even(&self, step: f64) -> Vec<Oriented> {
        let chosen = poisson_disk(&self.tiles, &self.sheet, step);
        chosen.iter().map(|&rank| self.points[rank as usize]).collect()
    }

    /// As [`even`](Self::even), with the normals of discs of that radius, which neither the noise nor
    /// the density changes much.
    pub fn coarse(&self, step: f64) -> Vec<Oriented> {
        let refitted = |sample: Oriented| {
            let near = self.tiles.within(sample.point, step);
            if near.len() <= self.neighbors {
                return sample;
            }
            let offsets =
                near.iter().map(|other| self.points[other.rank as usize].point - sample.point);
            Oriented { normal: Moments::of(offsets).plane().normal, ..sample }
        };
        self.even(step).into_par_iter().map(refitted).collect()
    }
}
