//! Smoothing that stops at the edges of a guidance.

use crate::{PatchGuidance, average::Average};
use derive_setters::Setters;
use geom_core::{
    Context, Guidance, Kind, Length, Normal, NormalFilter, Reach, Result, Samples, check,
};
use serde::{Deserialize, Serialize};
use std::{fmt, sync::Arc};

/// Settings of [`GuidedFilter`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct GuidedParams {
    /// Spatial width, in distances between samples. Default 1.
    #[setters(into)]
    pub eta: Length,
    /// Width for differences of guiding normals; smaller keeps more edges. Default 0.3.
    pub mu: f64,
    /// How many passes to make, each guided afresh. Default 1.
    pub iterations: usize,
}

impl Default for GuidedParams {
    fn default() -> Self {
        Self { eta: Length::Natural(1.0), mu: 0.3, iterations: 1 }
    }
}

/// Averages normals by area, distance, and the likeness of their guiding normals.
///
/// Zhang, Deng, Zhang, Bouaziz and Liu, "Guided Mesh Normal Filtering", Computer Graphics Forum,
/// 2015. It is meant for several rounds, with the vertices moved after each.
#[derive(Clone)]
pub struct GuidedFilter {
    average: Average,
    guidance: Arc<dyn Guidance>,
}

impl fmt::Debug for GuidedFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GuidedFilter").field("average", &self.average).finish_non_exhaustive()
    }
}

impl GuidedFilter {
    /// Checks the settings. The guidance is a default [`PatchGuidance`].
    ///
    /// # Errors
    /// [`Error::Parameter`](geom_core::Error::Parameter) names the first bad one.
    pub fn new(params: GuidedParams) -> Result<Self> {
        check::positive("mu", params.mu)?;
        let average = Average::new(params.eta, params.mu, params.iterations)?;
        Ok(Self { average, guidance: Arc::new(PatchGuidance::default()) })
    }

    /// Replaces the guidance.
    #[must_use]
    pub fn with_guidance(mut self, guidance: impl Guidance + 'static) -> Self {
        self.guidance = Arc::new(guidance);
        self
    }
}

impl NormalFilter for GuidedFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.accepts(samples.kind())?;
        self.average.run(samples, normals, Some(&*self.guidance), cx)
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        self.guidance.accepts(kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        Some(self.average.reach(self.guidance.reach(kind)?))
    }
}
