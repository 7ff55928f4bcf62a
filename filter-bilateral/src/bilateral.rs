//! Smoothing that stops at edges.

use crate::average::Average;
use derive_setters::Setters;
use geom_core::{Context, Kind, Length, Normal, NormalFilter, Reach, Result, Samples, check};
use serde::{Deserialize, Serialize};

/// Settings of [`BilateralFilter`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct BilateralParams {
    /// Spatial width, in distances between samples. Default 1.
    #[setters(into)]
    pub eta: Length,
    /// Width for differences of normals; smaller keeps more edges, and more noise. Default 0.35.
    pub nu: f64,
    /// How many passes to make. Default 10.
    pub iterations: usize,
}

impl Default for BilateralParams {
    fn default() -> Self {
        Self { eta: Length::Natural(1.0), nu: 0.35, iterations: 10 }
    }
}

/// Averages normals by area, distance and likeness.
///
/// The local scheme of Zheng, Fu, Au and Tai, "Bilateral Normal Filtering for Mesh Denoising", IEEE
/// TVCG, 2011, over a ball of three widths where they take a ring of faces.
#[derive(Clone, Debug)]
pub struct BilateralFilter {
    average: Average,
}

impl BilateralFilter {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`](geom_core::Error::Parameter) names the first bad one.
    pub fn new(params: BilateralParams) -> Result<Self> {
        check::positive("nu", params.nu)?;
        Ok(Self { average: Average::new(params.eta, params.nu, params.iterations)? })
    }
}

impl NormalFilter for BilateralFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.average.run(samples, normals, None, cx)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(self.average.reach(Reach::default()))
    }
}
