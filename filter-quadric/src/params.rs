//! The settings of the filter.

use derive_setters::Setters;
use geom_core::{Length, Result, check};
use serde::{Deserialize, Serialize};

/// Settings of [`QuadricFilter`](crate::QuadricFilter).
///
/// A bare number as a width counts mean edge lengths on a mesh, and point spacings on a cloud.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct QuadricParams {
    /// Width of the diffusion; larger smooths more. Default 2.
    #[setters(into)]
    pub sigma_s: Length,
    /// How far off a neighbour's planes a vertex may lie; smaller keeps more edges. Default 1.
    #[setters(into)]
    pub sigma_r: Length,
    /// Width of the prefilter, about the smallest feature that is kept. Default `sigma_s / 2`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[setters(into)]
    pub sigma_b: Option<Length>,
    /// Width over which normals are averaged when `constrained`. Default `sigma_b`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[setters(into)]
    pub sigma_n: Option<Length>,
    /// How firmly a vertex is held where it was, unless `constrained`. Default 0.03.
    ///
    /// At 0.01 more noise goes, but faces may flip where the input is clean.
    pub mu: f64,
    /// Moves vertices along their normals only: better triangles, softer edges. Default false.
    pub constrained: bool,
}

impl Default for QuadricParams {
    fn default() -> Self {
        Self {
            sigma_s: Length::Natural(2.0),
            sigma_r: Length::Natural(1.0),
            sigma_b: None,
            sigma_n: None,
            mu: 0.03,
            constrained: false,
        }
    }
}

impl QuadricParams {
    pub(crate) fn check(&self) -> Result<()> {
        self.sigma_s.check_positive("sigma_s")?;
        self.sigma_r.check_positive("sigma_r")?;
        self.sigma_b.map_or(Ok(()), |width| width.check_positive("sigma_b"))?;
        self.sigma_n.map_or(Ok(()), |width| width.check_positive("sigma_n"))?;
        check::within("mu", self.mu, 0.0..=1e6)
    }
}
