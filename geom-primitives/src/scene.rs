//! The points of a scan, each with its noise, a rough normal and its neighbours.

use crate::least_squares::{Sample, moments, thinnest};
use geom_core::{NoiseField, Normal, Point, Result, SampleNoise, Samples, Topology, parallel::*};
use geom_neighbors::Tiles;

/// The neighbours of a cloud's point, and the most of a mesh's vertex, itself among them.
const NEIGHBORS: usize = 13;
/// The points that a normal is fitted to, with no noise and at most.
const NORMAL_POINTS: [f64; 2] = [16.0, 256.0];
/// Those are to reach so many times the noise from their middle.
const RADIUS_IN_NOISE: f64 = 6.0;
/// No scan is taken to be more exact than this fraction of its size: a few roundings of an `f32`.
const LEAST_NOISE: f64 = 1e-6;
/// Noise along a ray is less across a surface that the ray grazes, but no less than this fraction.
const GRAZING: f64 = 0.4;

/// All lists are in spatial order, and coordinates are about `origin`.
#[derive(Clone, Debug)]
pub struct Scene {
    pub origin: Point,
    /// The welded vertex that each point is.
    pub vertices: Vec<u32>,
    pub points: Vec<Point>,
    /// A mesh's face the way that it does; a cloud's, either way.
    pub normals: Vec<Normal>,
    /// The standard deviation across the surface.
    pub deviations: Vec<f64>,
    pub noises: Vec<SampleNoise>,
    /// The points that a normal spans.
    pub normal_points: usize,
    /// The count of each point's neighbours, and those.
    neighbors: Vec<(u8, [u32; NEIGHBORS])>,
}

impl Scene {
    pub fn new(samples: &Samples, field: &NoiseField) -> Result<Self> {
        let (tiles, origin) = (geom_neighbors::vertex_tiles(samples)?, samples.extent().centre());
        let points: Vec<Point> =
            tiles.sorted_points().par_iter().map(|point| point - origin).collect();
        let typical = field.median().unwrap_or_default();
        let (normals, neighbors, normal_points) = match samples.topology() {
            Some(topology) => {
                let (normals, neighbors) = on_mesh(samples, topology, &tiles);
                (normals, neighbors, NORMAL_POINTS[0] as usize)
            }
            None => {
                let radius = RADIUS_IN_NOISE * typical / geom_neighbors::spacing(samples)?;
                let count = (NORMAL_POINTS[0] + std::f64::consts::PI * radius * radius)
                    .min(NORMAL_POINTS[1]) as usize;
                let (normals, neighbors) = in_cloud(&points, &tiles, count);
                (normals, neighbors, count)
            }
        };
        let noises: Vec<SampleNoise> =
            tiles.order().iter().map(|&vertex| field.samples()[vertex as usize]).collect();
        let least = (LEAST_NOISE * samples.extent().diagonal()).max(1e-100);
        let deviation = |(noise, normal): (&SampleNoise, &Normal)| {
            let slant = noise.ray.map_or(1.0, |ray| ray.dot(normal).abs().max(GRAZING));
            (if noise.deviation > 0.0 { noise.deviation } else { typical } * slant).max(least)
        };
        let deviations = noises.iter().zip(&normals).map(deviation).collect();
        Ok(Self {
            origin,
            vertices: tiles.order().to_vec(),
            points,
            normals,
            deviations,
            noises,
            normal_points,
            neighbors,
        })
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The point itself comes first.
    #[inline]
    pub fn neighbors(&self, point: u32) -> &[u32] {
        let (count, row) = &self.neighbors[point as usize];
        &row[..usize::from(*count)]
    }

    pub fn is_on_surface(&self, point: u32) -> bool {
        self.noises[point as usize].on_surface > 0.5
    }

    /// How many of `count` points round this one err independently.
    #[inline]
    pub fn independent(&self, point: u32, count: f64) -> f64 {
        let width = f64::from(self.noises[point as usize].width);
        (count / (1.0 + std::f64::consts::PI * width * width)).max(count.min(1.0))
    }

    /// How many of the points of a patch do.
    pub fn independent_of(&self, points: &[u32]) -> f64 {
        points.first().map_or(0.0, |&first| self.independent(first, points.len() as f64))
    }

    /// At most `most` of these points, at even steps.
    pub fn samples(&self, points: &[u32], most: usize) -> Vec<Sample> {
        let sample = |&point: &u32| Sample {
            point: self.points[point as usize],
            normal: self.normals[point as usize],
            weight: self.deviations[point as usize].powi(-2),
        };
        points.iter().step_by(points.len().div_ceil(most).max(1)).map(sample).collect()
    }
}

type Neighbors = Vec<(u8, [u32; NEIGHBORS])>;

fn row(neighbors: impl Iterator<Item = u32>) -> (u8, [u32; NEIGHBORS]) {
    let (mut count, mut row) = (0, [0; NEIGHBORS]);
    for neighbor in neighbors {
        if count < NEIGHBORS && !row[..count].contains(&neighbor) {
            row[count] = neighbor;
            count += 1;
        }
    }
    (count as u8, row)
}

fn on_mesh(samples: &Samples, topology: &Topology, tiles: &Tiles) -> (Vec<Normal>, Neighbors) {
    let ring = |&vertex: &u32| {
        let ring = std::iter::once(vertex).chain(topology.link(vertex as usize).flatten());
        row(ring.map(|other| tiles.ranks()[other as usize]))
    };
    let neighbors: Neighbors = tiles.order().par_iter().map(ring).collect();
    let fan = |&vertex: &u32| {
        let faces = topology.faces_of(vertex as usize).iter();
        faces.map(|&face| topology.area_vector(face as usize, samples.vertices())).sum()
    };
    let fans: Vec<Normal> = tiles.order().par_iter().map(fan).collect();
    let normal = |(count, row): &(u8, [u32; NEIGHBORS])| {
        let sum: Normal =
            row[..usize::from(*count)].iter().map(|&other| fans[other as usize]).sum();
        sum.try_normalize(0.0).unwrap_or_default()
    };
    (neighbors.par_iter().map(normal).collect(), neighbors)
}

fn in_cloud(points: &[Point], tiles: &Tiles, count: usize) -> (Vec<Normal>, Neighbors) {
    let mut planes = vec![(Normal::z(), Point::zeros()); points.len()];
    tiles.fill_nearest_ranks(count, &mut planes, |rank, nearest, plane| {
        let offsets = nearest.iter().map(|&other| (points[other as usize] - points[rank], 1.0));
        let (centre, covariance) = moments(offsets);
        let normal = thinnest(&covariance);
        plane[0] = (normal, points[rank] + normal * normal.dot(&centre));
    });
    // Near points would have like noise. Those that are near once they lie flat do not.
    let (normals, flattened): (Vec<Normal>, Vec<Point>) = planes.into_iter().unzip();
    let nearest = |point: usize, nearest: &[u32]| {
        row(std::iter::once(point as u32).chain(nearest.iter().copied()))
    };
    (normals, Tiles::new(&flattened).map_nearest(NEIGHBORS, nearest))
}
