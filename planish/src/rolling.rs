//! The method `rolling`: the rolling-guided filter, then the median update.

use derive_setters::Setters;
use filter_rolling::{RollingFilter, RollingParams};
use geom_core::{
    Context, Kind, Length, NormalFilter, PositionUpdater, Reach, Result, Samples, Stage, Surface,
};
use position_update::{MedianParams, MedianRule, MedianUpdater};
use serde::{Deserialize, Serialize};

/// Settings of [`RollingMethod`]. A bare [`Length`] counts the spacing between samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct RollingMethodParams {
    /// Radius of a neighbourhood: about the width of one bump. Default 4%.
    #[setters(into)]
    pub r: Length,
    /// Width of the weight on distance. Default `r`.
    #[setters(into)]
    pub sigma_s: Option<Length>,
    /// As [`RollingParams::sigma_r`].
    pub sigma_r: f64,
    /// As [`RollingParams::rounds`].
    pub rounds: usize,
    /// As [`RollingParams::labels`].
    pub labels: bool,
    /// As [`RollingParams::lambda`].
    #[setters(into)]
    pub lambda: Option<Length>,
    /// As [`RollingParams::delta`].
    pub delta: f64,
    /// As [`RollingParams::seed`].
    pub seed: u64,
    /// As [`RollingParams::tau`]. It weighs texture in the update too.
    pub tau: f64,
    /// As [`RollingParams::patch_shift`].
    pub patch_shift: bool,
    /// As [`MedianParams::update`].
    pub update: MedianRule,
    /// As [`MedianParams::angle_limit`].
    pub angle_limit: f64,
    /// As [`MedianParams::sigma_p`].
    #[setters(into)]
    pub sigma_p: Option<Length>,
    /// As [`RollingParams::max_neighbors`].
    pub max_neighbors: usize,
}

impl Default for RollingMethodParams {
    fn default() -> Self {
        let (filter, updater) = (RollingParams::default(), MedianParams::default());
        Self {
            r: filter.r,
            sigma_s: filter.sigma_s,
            sigma_r: filter.sigma_r,
            rounds: filter.rounds,
            labels: filter.labels,
            lambda: filter.lambda,
            delta: filter.delta,
            seed: filter.seed,
            tau: filter.tau,
            patch_shift: filter.patch_shift,
            update: updater.update,
            angle_limit: updater.angle_limit,
            sigma_p: updater.sigma_p,
            max_neighbors: filter.max_neighbors,
        }
    }
}

/// Sun et al.'s texture removal, whole, for meshes and for clouds with oriented normals.
#[derive(Debug)]
pub struct RollingMethod {
    filter: RollingFilter,
    updater: MedianUpdater,
}

impl RollingMethod {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn new(params: RollingMethodParams) -> Result<Self> {
        let (mut filter, mut updater) = (RollingParams::default(), MedianParams::default());
        RollingMethodParams {
            r: filter.r,
            sigma_s: filter.sigma_s,
            sigma_r: filter.sigma_r,
            rounds: filter.rounds,
            labels: filter.labels,
            lambda: filter.lambda,
            delta: filter.delta,
            seed: filter.seed,
            tau: filter.tau,
            patch_shift: filter.patch_shift,
            update: updater.update,
            angle_limit: updater.angle_limit,
            sigma_p: updater.sigma_p,
            max_neighbors: filter.max_neighbors,
        } = params;
        (updater.r, updater.sigma_s) = (filter.r, filter.sigma_s);
        updater.max_neighbors = filter.max_neighbors;
        Ok(Self { filter: RollingFilter::new(filter)?, updater: MedianUpdater::new(updater)? })
    }
}

impl Stage for RollingMethod {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let samples = Samples::new(surface)?;
        // The filter's one warning, of an empty radius, comes from the updater too.
        let quiet = cx.part(0.0, 0.7).on_message(|_| ());
        let rolled = self.filter.roll(&samples, samples.normals(), &quiet)?;
        drop(samples);
        self.updater.update_weighted(surface, &rolled.normals, &rolled.weights, &cx.part(0.7, 1.0))
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        Some(self.filter.reach(kind)?.then(self.updater.reach(kind)?))
    }
}
