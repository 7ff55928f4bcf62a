//! The filter's settings.

use derive_setters::Setters;
use geom_core::{Length, Result, check};
use serde::{Deserialize, Serialize};

/// How the filter's energy is minimised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SdSolver {
    /// The paper's own solver: each step is one weighted mean.
    #[default]
    FixedPoint,
    /// Majorisation-minimisation, its slower comparison: each step solves a linear system. That
    /// needs symmetric pairs, so `max_neighbors` does not apply.
    #[serde(alias = "mm")]
    Majorisation,
}

/// Settings of [`SdFilter`](crate::SdFilter).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct SdParams {
    /// Weight of smoothness; larger removes more. Default 10.
    pub lambda: f64,
    /// Spatial width, in distances between samples; larger removes larger features. Default 2.5.
    #[setters(into)]
    pub eta: Length,
    /// Guidance width; smaller keeps more of the guidance's edges. Default 20.
    pub mu: f64,
    /// Signal width; smaller keeps more edges. Default 0.26.
    pub nu: f64,
    /// The most steps to take. Default 100.
    pub iterations: usize,
    /// Stop once a step turns the normals by less than this many degrees, as a root mean square.
    /// A free signal must change by less than `nu` times this angle in radians. Default 0.2.
    pub tolerance: f64,
    /// How the energy is minimised. Default `fixed-point`.
    pub solver: SdSolver,
    /// Where more samples than this lie within three widths, an even choice of them stands in for
    /// all, unless such crowds are too rare to cost time. Default 1024.
    pub max_neighbors: usize,
}

impl Default for SdParams {
    fn default() -> Self {
        Self {
            lambda: 10.0,
            eta: Length::Natural(2.5),
            mu: 20.0,
            nu: 0.26,
            iterations: 100,
            tolerance: 0.2,
            solver: SdSolver::default(),
            max_neighbors: 1024,
        }
    }
}

impl SdParams {
    /// The paper's settings for noise. They are meant for patch guidance, and for five rounds of
    /// filtering and moving the vertices.
    pub fn denoise() -> Self {
        Self { lambda: 2.0, eta: Length::Natural(1.5), mu: 1.5, nu: 0.3, ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        check::positive("lambda", self.lambda)?;
        self.eta.check_positive("eta")?;
        check::positive("mu", self.mu)?;
        check::positive("nu", self.nu)?;
        check::within("iterations", self.iterations, 1..=10_000)?;
        check::within("tolerance", self.tolerance, 0.0..=180.0)?;
        check::within("max_neighbors", self.max_neighbors, 16..=1_000_000_000)
    }
}
