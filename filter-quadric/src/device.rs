//! What another device must do to run the filter's sums. `geom-gpu` does it; it is no part of the API.

pub use crate::kernels::{NO_WEIGHT, ROW, SPATIAL};

use geom_core::{Context, Result};
use geom_neighbors::{Field, Pairs, Tiles};
use std::fmt::Debug;

pub trait Kernels: Send + Sync {
    /// Takes a quadric for each point. Their lengths count `unit`s.
    fn load(
        &self,
        tiles: &Tiles,
        unit: f64,
        rows: &Field<ROW>,
        cx: &Context,
    ) -> Result<Box<dyn Quadrics>>;
}

/// Quadrics that stay on the device. A `falloff` is that of the range's Gaussian.
pub trait Quadrics: Debug + Send + Sync {
    /// Replaces each with the weighted mean of its neighbours'.
    fn average(&mut self, pairs: &Pairs, falloff: f32, cx: &Context) -> Result<()>;

    fn rows(&self, tiles: &Tiles, cx: &Context) -> Result<Field<ROW>>;

    /// The area of the neighbours that each fits, and that of them all.
    fn fits(&self, pairs: &Pairs, falloff: f32, cx: &Context) -> Result<Field<2>>;

    /// The Gaussian sum of the neighbours' normals.
    fn normal_sums(&self, pairs: &Pairs, normals: &Field<3>, cx: &Context) -> Result<Field<3>>;
}
