//! The settings of `denoise`.

use derive_setters::Setters;
use geom_blocks::BlockParams;
use geom_core::Length;
use serde::{Deserialize, Serialize};

/// Settings of [`Denoise`](crate::Denoise).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct DenoiseParams {
    /// Scales the noise that is assumed: 0.5 keeps more detail, and 2 takes wide waves and lumps too.
    /// From 0 to 10. Default 1.
    pub strength: f64,
    /// Larger input is worked on in [`Blocks`](crate::Blocks) of this many points or vertices, to bound memory.
    pub block_size: usize,
    /// The standard deviation of the sensor's noise. No point moves by more than three times this.
    /// By default it is found from the data, region by region.
    #[setters(into)]
    pub noise: Option<Length>,
    /// Where the sensor stood. By default the surface's [`Sensor`](crate::Sensor) tells, or else the data.
    pub viewpoint: Option<[f64; 3]>,
    /// Whether a cloud's points are then spread along the surface, by [`Evening`](point_resample::Evening). Default false.
    pub even: bool,
    /// Whether points are then put on the [`Primitives`](geom_primitives::Primitives) that they lie on. Default false.
    pub snap: bool,
}

impl Default for DenoiseParams {
    fn default() -> Self {
        let block_size = BlockParams::default().block_size;
        Self { strength: 1.0, block_size, noise: None, viewpoint: None, even: false, snap: false }
    }
}
