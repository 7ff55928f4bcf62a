//! A filter's moves, as seen from the surface that it gave.

use crate::{
    plane::{PrincipalAxes, moments},
    shrinkage::{STENCIL, Stencil},
};
use geom_core::{Normal, Point, SampleNoise, parallel::*, ramp, sort_few};
use geom_neighbors::{Links, Tiles};
use nalgebra::{Matrix3, Vector3};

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

/// A filter's work, by the ranks in some tiles.
#[derive(Clone, Copy)]
pub struct Filtered<'a> {
    pub starts: &'a [Point],
    pub ends: &'a [Point],
    pub noises: &'a [SampleNoise],
    pub unit: f64,
}

impl Filtered<'_> {
    fn scaled(&self, vector: Point) -> Vector3<f32> {
        (vector * self.unit.recip()).map(|part| part.clamp(-1e9, 1e9) as f32)
    }

    /// The moves and their neighbours. The `tiles` are those of the ends.
    pub fn in_cloud(&self, tiles: &Tiles) -> (Vec<Move>, Vec<Stencil>) {
        let (ends, mut rows) = (self.ends, vec![Default::default(); tiles.len()]);
        tiles.fill_nearest_ranks(NEIGHBORS, &mut rows, |rank, nearest, row| {
            let offset = |&other: &u32| ends[other as usize] - ends[rank];
            let vector = ends[rank] - self.starts[rank];
            let (centre, covariance) = moments(nearest.iter().map(offset));
            let PrincipalAxes { normal, thickness, width, .. } =
                PrincipalAxes::of(centre, &covariance);
            let across = match self.noises[rank].ray {
                Some(ray) => along_ray(vector, ray, &covariance),
                None => (normal * normal.dot(&vector)).lerp(&vector, ramp(thickness / width, BENT)),
            };
            let stencil: Stencil = std::array::from_fn(|slot| nearest[slot.min(nearest.len() - 1)]);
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

    /// The moves and their neighbours.
    pub fn on_mesh(&self, links: &Links) -> (Vec<Move>, Vec<Stencil>) {
        let Self { starts, ends, noises, .. } = *self;
        let each = || (0..starts.len()).into_par_iter().with_min_len(4096);
        let normal = |own: usize| {
            let spoke = |other: u32| ends[other as usize] - ends[own];
            let vectors = links
                .edges(own)
                .iter()
                .map(|&[next, previous]| spoke(next).cross(&spoke(previous)));
            vectors.sum::<Point>().try_normalize(0.0).unwrap_or_default()
        };
        let normals: Vec<Normal> = each().map(normal).collect();
        let split = |around: &mut Vec<usize>, own: usize| {
            let normal = normals[own];
            around.clear();
            links.adjacent(own).for_each(|other| around.push(other as usize));
            if around.len() >= STENCIL {
                let apart = |&other: &usize| (starts[other] - starts[own]).norm_squared();
                sort_few(around, apart);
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
            let rank = |slot: usize| *around.get(slot.wrapping_sub(1)).unwrap_or(&own) as u32;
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
        each().map_init(Vec::new, split).unzip()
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
