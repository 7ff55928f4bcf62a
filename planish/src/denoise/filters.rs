//! The filter that suits the noise. Where two meet, both run and their results are blended.

use super::DenoiseParams;
use filter_learned::{LearnedFilter, LearnedParams};
use geom_core::{Context, Pipeline, Result, Stage, Surface, ramp};
use normals_pca::PcaNormals;
use point_resample::LayerFlattening;
use scan_noise::NoiseLevel;

/// In spacings: the noise that the networks cannot see across.
const LAYER: [f64; 2] = [3.4, 3.8];

/// Below a strength of 1 the filter is told of less noise, and makes all of its move.
pub(super) fn learned(params: &DenoiseParams) -> Result<LearnedFilter> {
    LearnedFilter::new(LearnedParams::default().with_strength(params.strength.max(1.0)))
}

pub(super) fn for_cloud(params: &DenoiseParams, level: NoiseLevel) -> Result<Box<dyn Stage>> {
    let network = learned(params)?;
    // Thin parts make the spacing look smaller than it is, so a layer that may hold some must be thicker.
    Ok(match ramp(level.relative() * level.evenness, LAYER) * level.evenness {
        0.0 => Box::new(network),
        weight => {
            let few =
                Pipeline::new().then(network.clone()).then(PcaNormals::new(Default::default())?);
            let layer = LayerFlattening::new(few, level.deviation, level.spacing)?;
            Box::new(Blend::new(network, layer, weight))
        }
    })
}

/// The places that one stage gives, taken a fraction of the way to those that another gives.
pub(super) struct Blend<A, B> {
    first: A,
    second: B,
    fraction: f64,
}

impl<A: Stage, B: Stage> Blend<A, B> {
    pub fn new(first: A, second: B, fraction: f64) -> Self {
        Self { first, second, fraction }
    }
}

impl<A: Stage, B: Stage> Stage for Blend<A, B> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        match self.fraction {
            0.0 => self.first.apply(surface, cx),
            1.0 => self.second.apply(surface, cx),
            fraction => {
                let mut other = surface.clone();
                self.first.apply(surface, &cx.nth(0, 2))?;
                self.second.apply(&mut other, &cx.nth(1, 2).on_message(|_| ()))?;
                surface.move_towards(other.positions(), fraction)
            }
        }
    }
}
