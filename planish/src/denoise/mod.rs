//! The main job.

mod blocks;
mod cuts;

pub use blocks::{BlockParams, Blocks};

use filter_learned::{LearnedFilter, LearnedParams, Report};
use geom_core::{Context, Kind, Result, Stage, Surface};
use serde::{Deserialize, Serialize};

/// In point spacings. No scanner is this exact.
const NO_NOISE: f64 = 1e-4;

/// Settings of [`Denoise`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DenoiseParams {
    /// Below 1 keeps more of the surface as it is; above 1 smooths more. Default 1.
    pub strength: f64,
    /// Larger input is worked on in [`Blocks`] of this many points or vertices, to bound memory.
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
    filter: LearnedFilter,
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
        let mut learned = LearnedParams::default();
        learned.strength = params.strength;
        Ok(Self { filter: LearnedFilter::new(learned)?, blocks })
    }
}

impl Stage for Denoise {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let mut reports = Vec::new();
        if self.blocks.count(surface) == 1 {
            reports.push(self.filter.denoise(surface, cx)?);
        } else {
            let mut blocks = Blocks::split(surface, &self.blocks)?;
            for index in 0..blocks.count() {
                let mut block = blocks.block(index)?;
                reports.push(self.filter.denoise(&mut block, &cx.nth(index, blocks.count()))?);
                blocks.merge(index, &block)?;
            }
            *surface = blocks.finish()?;
        }
        let rms = |part: fn(&Report) -> f64| {
            (reports.iter().map(|r| part(r).powi(2)).sum::<f64>() / reports.len() as f64).sqrt()
        };
        let (noise, relative) = (rms(|report| report.noise), rms(|report| report.relative_noise));
        if surface.kind() == Kind::Cloud && relative < NO_NOISE {
            cx.warn("found no noise: the points are exact, or lie on no surface");
            return Ok(());
        }
        let unit = if surface.kind() == Kind::Mesh { "edge length" } else { "point spacing" };
        cx.note(format!("found noise of {noise:.2e} ({relative:.2} of the {unit})"));
        Ok(())
    }
}
