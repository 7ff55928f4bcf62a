//! What another device must do to run the search. `geom-gpu` does it; it is no part of the API.

use geom_core::{Context, Result};
use geom_neighbors::Tiles;

/// A search in which the mismatch is a quadric of the offset from the parent, times a factor.
pub struct Search<'a> {
    pub tiles: &'a Tiles,
    pub unit: f64,
    /// For each point, how many are denser.
    pub ranks: &'a [u32],
    /// The cost of one squared unit.
    pub falloff: f32,
    pub candidates: u32,
    /// `A` (xx, xy, xz, yy, yz, zz), `b` and `c` of `x·Ax + 2 b·x + c`.
    pub quadrics: &'a [[f32; 10]],
    pub factor: f32,
}

pub trait Kernels: Send + Sync {
    /// For each point, its parent's rank by density and the link's cost. The root has its own rank.
    fn parents(&self, search: &Search, cx: &Context) -> Result<Vec<(u32, f32)>>;
}
