//! The settings of normal estimation.

use derive_setters::Setters;
use geom_core::{Result, check};

/// Settings of [`PcaNormals`](crate::PcaNormals).
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct PcaParams {
    /// How many points each plane is fitted to, from 3 to 1024; more are smoother. By default the
    /// fewest, from 16 to 256, that make the surface stand out from its noise.
    pub neighbors: Option<usize>,
    /// Where the scanner stood. Every normal then faces it. By default they face the viewpoints
    /// of the surface's [`Sensor`](geom_core::Sensor), or else point outwards.
    pub viewpoint: Option<[f64; 3]>,
    /// Keeps the stored normals that are usable, and turns the others to agree. Default false.
    pub keep_stored: bool,
    /// The cloud was scanned from the sky, so with no viewpoint no normal points down. Default false.
    pub from_above: bool,
}

impl PcaParams {
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(neighbors) = self.neighbors {
            check::within("neighbors", neighbors, 3..=1024)?;
        }
        self.viewpoint.map_or(Ok(()), |eye| check::finite("viewpoint", &eye))
    }
}
