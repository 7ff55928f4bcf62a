//! A region grows from a seed, and its shape is fitted afresh as it does (Besl and Jain, "Segmentation
//! through Variable-Order Surface Fitting", IEEE PAMI, 1988).

use crate::{
    least_squares::{refined, variance},
    scene::Scene,
    selection::simplest,
    shape::Shape,
};

/// The label of a point that is on no primitive.
pub const FREE: u32 = u32::MAX;

/// A point's normal lies within 35 degrees of its shape's.
const LEAST_COSINE: f64 = 0.82;
/// The points of a seed, for each point that a normal spans.
const SEED_PER_NORMAL_POINT: usize = 2;
/// A seed may have this variance, in that of the noise.
const ROUGHEST_SEED: f64 = 4.0;
/// The most points that a growing shape is fitted to.
const FITTED: usize = 256;
/// With more of a [`Region::warp`], other kinds of shape are tried.
const SUSPECT: f64 = 0.1;
/// The most points from which that is measured.
const PROBES: usize = 1000;
const MOST_ROUNDS: usize = 40;

/// Points that lie on a shape together with their neighbours, so none next to an edge.
#[derive(Clone, Debug)]
pub struct Region {
    pub shape: Shape,
    /// Those nearest to the seed first.
    pub points: Vec<u32>,
}

impl Region {
    /// The variance of what neighbours' residuals have in common, in that of the noise. It is 0 if the
    /// residuals are white noise, however much.
    pub fn misfit(&self, scene: &Scene) -> f64 {
        let residual = |&point: &u32| self.shape.distance(&scene.points[point as usize]);
        let product = |point: &u32| {
            let others = &scene.neighbors(*point)[1..];
            let mean = others.iter().map(residual).sum::<f64>() / others.len().max(1) as f64;
            residual(point) * mean / scene.deviations[*point as usize].powi(2)
        };
        let probes = self.points.iter().step_by(self.points.len() / PROBES + 1);
        let count = probes.len().max(1) as f64;
        probes.map(product).sum::<f64>() / count
    }

    /// The [`misfit`](Self::misfit), less what noise that comes in waves would give.
    pub fn warp(&self, scene: &Scene) -> f64 {
        let of_waves = 1.0 - scene.independent_of(&self.points) / self.points.len() as f64;
        (self.misfit(scene) - of_waves).max(0.0)
    }
}

pub struct Grower<'a> {
    pub scene: &'a Scene,
    pub labels: Vec<u32>,
    /// The last walk that came by each point.
    visits: Vec<u32>,
    walk: u32,
}

impl<'a> Grower<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self { scene, labels: vec![FREE; scene.len()], visits: vec![0; scene.len()], walk: 0 }
    }

    /// Breadth first from `starts`, through free points that pass the test, up to `most` of them.
    fn flood(&mut self, starts: &[u32], most: usize, passes: impl Fn(u32) -> bool) -> Vec<u32> {
        self.walk = self.walk.wrapping_add(1);
        let (mut found, mut done, mut next) = (Vec::new(), 0, starts);
        loop {
            for &point in next {
                let is_new =
                    std::mem::replace(&mut self.visits[point as usize], self.walk) != self.walk;
                if is_new
                    && self.labels[point as usize] == FREE
                    && self.scene.is_on_surface(point)
                    && passes(point)
                {
                    found.push(point);
                }
            }
            match found.get(done).filter(|_| found.len() < most) {
                Some(&point) => next = self.scene.neighbors(point),
                None => return found,
            }
            done += 1;
        }
    }

    pub fn seed_size(&self) -> usize {
        SEED_PER_NORMAL_POINT * self.scene.normal_points
    }

    /// The free points round one, short of any sharp edge.
    pub fn seed(&mut self, point: u32) -> Vec<u32> {
        let normals = &self.scene.normals;
        let is_alongside =
            |other: u32| normals[other as usize].dot(&normals[point as usize]).abs() > LEAST_COSINE;
        self.flood(&[point], self.seed_size(), is_alongside)
    }

    /// The points of a shape that can be reached from `starts`. The surface may stray from it by `slack`
    /// times the noise.
    pub fn reach(&mut self, shape: &Shape, starts: &[u32], slack: f64, most: usize) -> Vec<u32> {
        let scene = self.scene;
        self.flood(starts, most, |point| {
            let (place, neighbors) = (&scene.points[point as usize], scene.neighbors(point));
            let residuals =
                neighbors.iter().map(|&other| shape.distance(&scene.points[other as usize]));
            let (sum, squares) =
                residuals.fold((0.0, 0.0), |(sum, squares), r| (sum + r, squares + r * r));
            let (count, deviation) = (neighbors.len() as f64, scene.deviations[point as usize]);
            let mean = sum / count;
            let chance = 2.0 / scene.independent(point, count).sqrt();
            mean.abs() <= (slack + chance) * deviation
                && squares / count - mean * mean <= ((1.0 + slack.sqrt()) * deviation).powi(2)
                && shape.normal(place).dot(&scene.normals[point as usize]).abs() > LEAST_COSINE
        })
    }

    /// The region of a seed, unless that lies on no shape.
    pub fn grow(&mut self, seed: &[u32]) -> Option<Region> {
        let samples = self.scene.samples(seed, FITTED);
        let shape = simplest(&samples, self.scene.independent_of(seed), None);
        (variance(&shape, &samples) < ROUGHEST_SEED).then_some(())?;
        self.regrow(Region { shape, points: seed.to_vec() }, 1.0)
    }

    /// Doubles a region at most in each round, so that its shape is never trusted far beyond its points.
    pub fn regrow(&mut self, mut region: Region, slack: f64) -> Option<Region> {
        for _ in 0..MOST_ROUNDS {
            let before = region.points.len();
            let starts = &region.points[..before.min(self.seed_size())];
            region.points = self.reach(&region.shape, starts, slack, 2 * before);
            if region.points.len() < self.seed_size() / 2 {
                return None;
            }
            let samples = self.scene.samples(&region.points, FITTED);
            region.shape = refined(region.shape, &samples);
            let mut is_settled = region.points.len() <= before + before / 20;
            if is_settled || region.warp(self.scene) > SUSPECT * slack * slack {
                let other = simplest(
                    &samples,
                    self.scene.independent_of(&region.points),
                    Some(region.shape),
                );
                is_settled &= variance(&other, &samples)
                    > (1.0 - SUSPECT) * variance(&region.shape, &samples);
                region.shape = other;
            }
            if is_settled {
                break;
            }
        }
        Some(region)
    }
}
