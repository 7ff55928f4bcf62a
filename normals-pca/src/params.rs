//! The settings of normal estimation.

use geom_core::{Result, check};

/// Settings of [`PcaNormals`](crate::PcaNormals).
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PcaParams {
    /// How many points each plane is fitted to, from 3 to 1024; more are smoother. By default the
    /// fewest, from 16 to 256, that make the surface stand out from its noise.
    pub neighbors: Option<usize>,
    /// Where the scanner stood. Every normal then faces it. By default normals point outwards.
    pub viewpoint: Option<[f64; 3]>,
    /// Keeps the stored normals that are usable, and turns the others to agree. Default false.
    pub keep_stored: bool,
}

impl PcaParams {
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(neighbors) = self.neighbors {
            check::within("neighbors", neighbors, 3..=1024)?;
        }
        match self.viewpoint {
            Some(eye) if !eye.iter().all(|x| x.is_finite()) => Err(geom_core::Error::parameter(
                "viewpoint",
                format!("must be finite, but is {eye:?}"),
            )),
            _ => Ok(()),
        }
    }
}
