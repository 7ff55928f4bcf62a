//! The filter that suits the noise. Where two meet, both run and their results are blended.

use super::DenoiseParams;
use filter_learned::{LearnedFilter, LearnedParams};
use geom_core::{Context, Length, Pipeline, Point, Result, Stage, Surface, ramp};
use normals_pca::PcaNormals;
use point_resample::LayerFlattening;
use scan_noise::NoiseLevel;

/// In spacings: the noise from which the weights for rough noise do better, if it is white, and if it
/// comes in waves; and the width of such waves.
const ROUGH: [f64; 2] = [0.5, 0.6];
const ROUGH_WAVES: [f64; 2] = [0.03, 0.05];
const WAVES: [f64; 2] = [0.6, 1.0];
/// Those weights would take noise of a lower kurtosis, such as rounding's, for the two sides of a wall.
const TAILS: [f64; 2] = [2.0, 2.2];
/// In spacings: the noise that the networks cannot see across.
const LAYER: [f64; 2] = [2.8, 3.2];

/// Below a strength of 1 the filter still takes all that it would, and less of that is kept.
fn learned(params: &DenoiseParams) -> LearnedParams {
    LearnedParams::default().with_strength(params.strength.max(1.0))
}

pub(super) fn for_mesh(params: &DenoiseParams, camera: Option<Point>) -> Result<LearnedFilter> {
    let mut learned = learned(params);
    learned.camera = camera.map(Into::into);
    LearnedFilter::new(learned)
}

pub(super) fn for_cloud(params: &DenoiseParams, level: NoiseLevel) -> Result<Box<dyn Stage>> {
    let NoiseLevel { deviation, spacing, width, evenness, kurtosis, .. } = level;
    let relative = level.relative();
    let general = LearnedFilter::new(learned(params))?;
    let mut rough = learned(params).with_rough(true);
    let few = Pipeline::new()
        .then(LearnedFilter::new(rough.clone())?)
        .then(PcaNormals::new(Default::default())?);
    rough.noise = params.noise.map(|_| Length::Units(deviation));
    let roughness = (ramp(relative, ROUGH) * ramp(kurtosis, TAILS))
        .max(ramp(relative, ROUGH_WAVES) * ramp(width, WAVES));
    let network = Blend::new(general, LearnedFilter::new(rough)?, roughness);
    Ok(match ramp(relative, LAYER) * evenness {
        0.0 => Box::new(network),
        weight => {
            Box::new(Blend::new(network, LayerFlattening::new(few, deviation, spacing)?, weight))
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
                let pairs = surface.positions().iter().zip(other.positions());
                surface.set_positions(
                    pairs.map(|(first, second)| first + (second - first) * fraction).collect(),
                )
            }
        }
    }
}
