//! A filter's moves, as seen from the surface that it gave.

use crate::{
    neighborhoods::adjacent,
    plane::{PrincipalAxes, moments},
    shrinkage::{STENCIL, Stencil},
};
use geom_core::{Normal, Point, SampleNoise, Topology, ramp};
use geom_neighbors::Tiles;
use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

/// The neighbours to which the filtered surface of a cloud is fitted.
const NEIGHBORS: usize = 20;

/// Keeps a slide finite where the ray grazes the surface: the squared cosine of 86 degrees.
const GRAZING: f64 = 0.005;

/// The thickness over the width of the filtered points from which their plane's normal is not the only
/// way on to the surface, and from which they lie on a crease.
const BENT: [f64; 2] = [0.02, 0.06];
const CREASE: [f64; 2] = [0.1, 0.3];

/// A vertex is an impulse if its move is so many times all else that goes on round it.
const IMPULSE: [f64; 2] = [2.0, 4.0];

/// Lengths are in a unit near the noise, which keeps their squares within `f32`.
#[derive(Clone, Copy, Default)]
pub struct Move {
    /// Across the filtered surface, or along the ray.
    pub across: Vector3<f32>,
    /// Along the filtered surface, on a mesh. A cloud's points do not slide.
    pub along: Vector3<f32>,
    /// How far the filter took it off the surface that it was on.
    pub length: f32,
    /// From the filtered sample to the mean of its neighbours, across the surface.
    pub bend: Vector3<f32>,
    /// From 0 to 1: whether it ends on a crease of a cloud, and whether it is an impulse on a mesh.
    pub crease: f32,
    pub impulse: f32,
}

/// The starts and the ends of the moves, their noise, and the unit.
#[derive(Clone, Copy)]
pub struct Filtered<'a> {
    pub starts: &'a [Point],
    pub ends: &'a [Point],
    pub noises: &'a [SampleNoise],
    pub unit: f64,
}

impl Filtered<'_> {
    fn scaled(&self, vector: Point) -> Vector3<f32> {
        (vector / self.unit).cap_magnitude(1e9).cast()
    }

    /// The moves and their neighbours, by their ranks in the `tiles` of the ends.
    pub fn in_cloud(&self, tiles: &Tiles) -> (Vec<Move>, Vec<Stencil>) {
        let (ends, mut rows) = (tiles.sorted_points(), vec![Default::default(); tiles.len()]);
        tiles.fill_nearest_ranks(NEIGHBORS, &mut rows, |rank, nearest, row| {
            let (point, offset) =
                (tiles.order()[rank] as usize, |&other: &u32| ends[other as usize] - ends[rank]);
            let vector = ends[rank] - self.starts[point];
            let (centre, covariance) = moments(nearest.iter().map(offset));
            let PrincipalAxes { normal, thickness, width, .. } =
                PrincipalAxes::of(centre, &covariance);
            let across = match self.noises[point].ray {
                Some(ray) => along_ray(vector, ray, &covariance),
                None => (normal * normal.dot(&vector)).lerp(&vector, ramp(thickness / width, BENT)),
            };
            let stencil: Stencil = std::array::from_fn(|slot| nearest[slot % nearest.len()]);
            let crease = ramp(thickness / width, CREASE);
            let height = normal.dot(&stencil.iter().map(offset).sum()) / STENCIL as f64;
            let own = Move {
                across: self.scaled(across),
                length: self.scaled(vector).norm(),
                bend: self.scaled(normal * (height * (1.0 - crease))),
                crease: crease as f32,
                ..Move::default()
            };
            row[0] = (own, stencil);
        });
        rows.into_par_iter().unzip()
    }

    /// The moves and their neighbours, by their ranks in any `tiles` of the vertices.
    pub fn on_mesh(&self, topology: &Topology, tiles: &Tiles) -> (Vec<Move>, Vec<Stencil>) {
        let Self { starts, ends, noises, .. } = *self;
        let normal = |vertex: usize| {
            let vectors = topology
                .faces_of(vertex)
                .iter()
                .map(|&face| topology.area_vector(face as usize, ends));
            vectors.sum::<Point>().try_normalize(0.0).unwrap_or_default()
        };
        let normals: Vec<Normal> =
            (0..starts.len()).into_par_iter().with_min_len(4096).map(normal).collect();
        let split = |around: &mut Vec<usize>, &vertex: &u32| {
            let (own, normal) = (vertex as usize, normals[vertex as usize]);
            around.clear();
            adjacent(topology, own).for_each(|other| around.push(other as usize));
            around.sort_unstable();
            around.dedup();
            if around.len() >= STENCIL {
                let apart = |&other: &usize| (starts[other] - starts[own]).norm_squared();
                around.sort_by(|a, b| apart(a).total_cmp(&apart(b)));
            }
            let vector = ends[own] - starts[own];
            let (across, along) = match noises[own].ray {
                Some(ray) => (
                    along_ray(vector, ray, &(Matrix3::identity() - normal * normal.transpose())),
                    Point::zeros(),
                ),
                None => (normal * normal.dot(&vector), vector - normal * normal.dot(&vector)),
            };
            let (mut height, mut unrest) = (0.0, noises[own].deviation.powi(2));
            for &other in around.iter() {
                let edge = ends[other] - ends[own];
                height += normal.dot(&edge) / (around.len() + 1) as f64;
                // The tip of a cone moves alone too, but there the normals round it differ.
                unrest =
                    unrest.max(normals[other].cross(&normal).norm_squared() * edge.norm_squared());
                unrest = unrest.max((ends[other] - starts[other]).dot(&normal).powi(2));
            }
            let rank =
                |slot: usize| tiles.ranks()[*around.get(slot.wrapping_sub(1)).unwrap_or(&own)];
            let own = Move {
                across: self.scaled(across),
                along: self.scaled(along),
                length: self.scaled(across).norm(),
                bend: self.scaled(normal * height),
                crease: 0.0,
                impulse: ramp(across.norm() / unrest.sqrt(), IMPULSE) as f32,
            };
            (own, std::array::from_fn(rank))
        };
        tiles.order().par_iter().with_min_len(4096).map_init(Vec::new, split).unzip()
    }
}

/// The slide along a ray that comes nearest to a move, where distances count less along the axes in
/// which the filtered points spread.
fn along_ray(vector: Point, ray: Normal, covariance: &Matrix3<f64>) -> Point {
    let spread = covariance * (2.0 / covariance.trace()) + Matrix3::identity() * GRAZING;
    let weighted = spread.try_inverse().map_or(ray, |inverse| inverse * ray);
    let slide = vector.dot(&weighted) / ray.dot(&weighted);
    ray * if slide.is_finite() { slide } else { 0.0 }
}
