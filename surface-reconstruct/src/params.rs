//! The settings of reconstruction.

use derive_setters::Setters;
use geom_core::Length;

/// The points round each from which its reach and its face are judged.
pub(crate) const NEIGHBORS: usize = 20;

/// Settings of [`ImplicitMeshing`](crate::ImplicitMeshing).
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct ReconstructionParams {
    /// The side of a grid cell, which is about the length of the mesh's edges. Its natural unit is
    /// the point spacing, or more where the density is very uneven. Default 1.
    #[setters(into)]
    pub cell: Length,
    /// How far each point reaches, in distances to its 20th neighbour, from 1 to 8. Larger is
    /// smoother and closes wider holes. Default 1.5.
    pub reach: f64,
    /// Whether faces that meet at an angle are carried on to a sharp edge. Default true.
    pub sharp: bool,
    /// Fills every hole, or fails if the points enclose no solid. Default false.
    pub closed: bool,
}

impl Default for ReconstructionParams {
    fn default() -> Self {
        Self { cell: Length::Natural(1.0), reach: 1.5, sharp: true, closed: false }
    }
}
