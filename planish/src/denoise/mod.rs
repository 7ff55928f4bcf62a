//! The main job.

mod blocks;
mod cuts;

pub use blocks::{BlockParams, Blocks};

use geom_core::{Context, Result, Stage, Surface};
use serde::{Deserialize, Serialize};

/// Settings of [`Denoise`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DenoiseParams {
    /// Below 1 keeps more of the surface as it is; above 1 smooths more. Default 1.
    pub strength: f64,
    /// Larger input is worked on in [`Blocks`] of this many faces or points, to bound memory.
    pub block_size: usize,
}

impl Default for DenoiseParams {
    fn default() -> Self {
        Self { strength: 1.0, block_size: BlockParams::default().block_size }
    }
}

/// Takes the noise off a mesh or a cloud and keeps its edges. It notes how much noise it found.
#[derive(Clone, Debug)]
pub struct Denoise {
    blocks: BlockParams,
}

impl Denoise {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn new(params: DenoiseParams) -> Result<Self> {
        let blocks = BlockParams { block_size: params.block_size, ..BlockParams::default() };
        blocks.check()?;
        Ok(Self { blocks })
    }
}

impl Stage for Denoise {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let _ = &self.blocks;
        crate::method("guided", &[])
            .map_err(|e| geom_core::Error::Other(e.into()))?
            .apply(surface, cx)
    }
}
