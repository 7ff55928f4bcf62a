//! A filter's moves, as seen from the surface that it gave.

mod cloud;
mod mesh;

pub use cloud::NEIGHBORS;
use geom_core::{Normal, Point, SampleNoise};
use nalgebra::{Matrix3, Vector3};

/// Keeps a slide finite where the ray grazes the surface: the squared cosine of 86 degrees.
const GRAZING: f64 = 0.005;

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
}

/// The slide along a ray that comes nearest to a move, where distances count less along the axes in
/// which the filtered points spread.
fn along_ray(vector: Point, ray: Normal, covariance: &Matrix3<f64>) -> Point {
    let spread = covariance * (2.0 / covariance.trace()) + Matrix3::identity() * GRAZING;
    let weighted = spread.try_inverse().map_or(ray, |inverse| inverse * ray);
    let slide = vector.dot(&weighted) / ray.dot(&weighted);
    ray * if slide.is_finite() { slide } else { 0.0 }
}
