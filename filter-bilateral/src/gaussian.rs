//! Plain smoothing.

use crate::average::Average;
use derive_setters::Setters;
use geom_core::{Context, Kind, Length, Normal, NormalFilter, Reach, Result, Samples};
use serde::{Deserialize, Serialize};

/// Settings of [`GaussianFilter`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct GaussianParams {
    /// Spatial width, in distances between samples. Default 1.5.
    #[setters(into)]
    pub eta: Length,
    /// How many passes to make. Default 1.
    pub iterations: usize,
}

impl Default for GaussianParams {
    fn default() -> Self {
        Self { eta: Length::Natural(1.5), iterations: 1 }
    }
}

/// Averages normals by area and distance alone. It rounds edges.
#[derive(Clone, Debug)]
pub struct GaussianFilter {
    average: Average,
}

impl GaussianFilter {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`](geom_core::Error::Parameter) names the first bad one.
    pub fn new(params: GaussianParams) -> Result<Self> {
        Ok(Self { average: Average::new(params.eta, f64::INFINITY, params.iterations)? })
    }
}

impl NormalFilter for GaussianFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.average.run(samples, normals, None, cx)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(self.average.reach(Reach::default()))
    }
}
