//! What is to be mended.

use derive_setters::Setters;

/// Settings of [`Repair`](crate::Repair). All but `closed` are on by default.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_")]
pub struct RepairParams {
    /// Closes the outer border too, and fails unless the result is a solid. Default false.
    pub closed: bool,
    /// Drops small loose pieces.
    pub pieces: bool,
    /// Drops faces that are repeated, or have no area.
    pub faces: bool,
    /// Turns faces to agree with their neighbours, and closed pieces to face outwards.
    pub winding: bool,
    /// Splits edges that have over two faces, and vertices that have over one fan.
    pub manifold: bool,
    /// Pulls spikes in.
    pub spikes: bool,
    /// Cuts out faces that cross, and fills the gaps.
    pub crossings: bool,
    /// Fills holes.
    pub holes: bool,
}

impl Default for RepairParams {
    fn default() -> Self {
        Self {
            closed: false,
            pieces: true,
            faces: true,
            winding: true,
            manifold: true,
            spikes: true,
            crossings: true,
            holes: true,
        }
    }
}
