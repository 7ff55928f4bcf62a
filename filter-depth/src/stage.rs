//! The filter as a stage.

use crate::Frame;
use derive_setters::Setters;
use geom_core::{Context, Error, Finding, Length, Result, Route, Samples, Stage, Surface, check};

/// Settings of [`DepthFilter`].
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct DepthParams {
    /// Scales the noise that is assumed, from 0 to 10. From 1 to 2, wide waves come to count as noise
    /// too. Default 1.
    pub strength: f64,
    /// The standard deviation of the depth. No point moves by more than three times this. By default it
    /// is measured, with how it grows with depth.
    #[setters(into)]
    pub noise: Option<Length>,
}

impl Default for DepthParams {
    fn default() -> Self {
        Self { strength: 1.0, noise: None }
    }
}

/// Takes the noise off a cloud or a mesh that is one [`Frame`], and refuses any other.
#[derive(Clone, Debug)]
pub struct DepthFilter {
    params: DepthParams,
}

impl DepthFilter {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn new(params: DepthParams) -> Result<Self> {
        check::within("strength", params.strength, 0.0..=10.0)?;
        params.noise.map_or(Ok(()), |noise| noise.check_positive("noise"))?;
        Ok(Self { params })
    }

    /// As [`apply`](Stage::apply), for a caller that has found the surface's frame already.
    ///
    /// # Errors
    /// If the frame is of another surface, or the work is cancelled.
    pub fn apply_to(&self, mut frame: Frame, surface: &mut Surface, cx: &Context) -> Result<()> {
        let DepthParams { strength, noise } = self.params;
        if let Some(noise) = noise {
            frame = frame.with_noise(geom_neighbors::resolve(noise, &Samples::new(surface)?)?)?;
        }
        cx.found(Finding::Scan(Route::DepthFrame));
        let words = format!("{} at the median depth", surface.units().describe(frame.noise()));
        cx.noise(frame.noise(), noise.is_some(), &words);
        if strength < 2.0 && frame.has_wide_waves() {
            cx.note("wide waves remain, since they may be shape: `strength` 2 takes them");
        }
        frame.denoise(surface, strength, cx)
    }
}

impl Stage for DepthFilter {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let refusal = || {
            Error::Unsupported("this is no depth frame: its points are on no grid of pixels".into())
        };
        self.apply_to(Frame::of(surface).ok_or_else(refusal)?, surface, cx)
    }
}
