//! The method `rolling`: the rolling-guided filter, then the median update.

use filter_rolling::{RollingFilter, RollingParams};
use geom_core::{
    Context, Kind, NormalFilter, PositionUpdater, Reach, Result, Samples, Stage, Surface,
};
use position_update::{MedianParams, MedianUpdater};

/// Sun et al.'s texture removal, whole, for meshes and for clouds with oriented normals.
#[derive(Debug)]
pub struct RollingMethod {
    filter: RollingFilter,
    updater: MedianUpdater,
}

impl RollingMethod {
    /// Checks the settings. The paper gives both steps the same `r` and `sigma_s`.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn new(filter: RollingParams, updater: MedianParams) -> Result<Self> {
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
