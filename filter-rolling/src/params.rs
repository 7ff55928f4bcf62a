//! Settings. A bare [`Length`] counts the spacing between samples.

use derive_setters::Setters;
use geom_core::{Length, Result, check};
use serde::{Deserialize, Serialize};

const RADIUS: Length = Length::Percent(4.0);
const MAX_NEIGHBORS: usize = 512;

/// Settings of [`RollingFilter`](crate::RollingFilter).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct RollingParams {
    /// Radius of a neighbourhood: about the width of one bump. Default 4%.
    #[setters(into)]
    pub r: Length,
    /// Width of the weight on distance. Default `r`.
    #[setters(into)]
    pub sigma_s: Option<Length>,
    /// Width of the weight on guiding normals, in degrees; smaller keeps more edges. Default 20.
    pub sigma_r: f64,
    /// Rounds that bring edges back after the first blur. Default 5.
    pub rounds: usize,
    /// Whether to tell texture from structure first. Default true.
    pub labels: bool,
    /// As [`TextureLabelsParams::lambda`].
    #[setters(into)]
    pub lambda: Option<Length>,
    /// As [`TextureLabelsParams::delta`].
    pub delta: f64,
    /// As [`TextureLabelsParams::seed`].
    pub seed: u64,
    /// Weight of texture after the first blur, from 1e-6 to 1. Less helps on flat bases, and can
    /// tear organic shapes. Default 1.
    pub tau: f64,
    /// Whether [`PatchShift`](crate::PatchShift) guides the rounds. Default true.
    pub patch_shift: bool,
    /// A neighbourhood with more samples is thinned to about this many. Default 512.
    pub max_neighbors: usize,
}

impl Default for RollingParams {
    fn default() -> Self {
        let TextureLabelsParams { r, lambda, delta, seed } = TextureLabelsParams::default();
        Self {
            r,
            sigma_s: None,
            sigma_r: 20.0,
            rounds: 5,
            labels: true,
            lambda,
            delta,
            seed,
            tau: 1.0,
            patch_shift: true,
            max_neighbors: MAX_NEIGHBORS,
        }
    }
}

impl RollingParams {
    pub(crate) fn check(&self) -> Result<()> {
        self.labelling().check()?;
        self.sigma_s.map_or(Ok(()), |sigma_s| sigma_s.check_positive("sigma_s"))?;
        check::within("sigma_r", self.sigma_r, 0.01..=180.0)?;
        check::within("rounds", self.rounds, 0..=1000)?;
        check::within("tau", self.tau, 1e-6..=1.0)?;
        check_max_neighbors(self.max_neighbors)
    }

    pub(crate) fn labelling(&self) -> TextureLabelsParams {
        TextureLabelsParams { r: self.r, lambda: self.lambda, delta: self.delta, seed: self.seed }
    }
}

/// Settings of [`TextureLabels`](crate::TextureLabels).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct TextureLabelsParams {
    /// Radius of the balls that planes are fitted to: about the width of one bump. Default 4%.
    #[setters(into)]
    pub r: Length,
    /// How near a plane its inliers lie: less than the texture's height. Default `r` / 20.
    #[setters(into)]
    pub lambda: Option<Length>,
    /// Structure is an inlier of more than this share of the planes about it. Default 0.6.
    pub delta: f64,
    /// Seed of the random planes. Default 0.
    pub seed: u64,
}

impl Default for TextureLabelsParams {
    fn default() -> Self {
        Self { r: RADIUS, lambda: None, delta: 0.6, seed: 0 }
    }
}

impl TextureLabelsParams {
    pub(crate) fn check(&self) -> Result<()> {
        self.r.check_positive("r")?;
        self.lambda.map_or(Ok(()), |lambda| lambda.check_positive("lambda"))?;
        check::within("delta", self.delta, 0.0..=1.0)
    }
}

/// Settings of [`PatchShift`](crate::PatchShift).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct PatchShiftParams {
    /// Radius of a patch. Default 4%.
    #[setters(into)]
    pub r: Length,
    /// A patch with more samples is thinned to about this many. Default 512.
    pub max_neighbors: usize,
}

impl Default for PatchShiftParams {
    fn default() -> Self {
        Self { r: RADIUS, max_neighbors: MAX_NEIGHBORS }
    }
}

impl PatchShiftParams {
    pub(crate) fn check(&self) -> Result<()> {
        self.r.check_positive("r")?;
        check_max_neighbors(self.max_neighbors)
    }
}

fn check_max_neighbors(max_neighbors: usize) -> Result<()> {
    check::within("max_neighbors", max_neighbors, 16..=1_000_000)
}
