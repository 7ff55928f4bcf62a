//! A scan that is seen one part at a time.

use crate::{
    Scan,
    neighborhoods::Neighborhoods,
    probe::{self, COUNTS, PROBES, Probe},
};
use geom_core::{Context, Estimates, Point, Result, Surface, sort_by_integer};

/// Finds the viewpoint and the level of noise of a large cloud from its parts.
///
/// [`Scan::of`] takes these from a part that carries the [`Estimates`].
#[derive(Clone, Debug)]
pub struct Survey {
    count: usize,
    probes: Vec<Probe>,
    /// Up to two of the viewpoints that the parts state.
    viewpoints: Vec<Point>,
}

impl Survey {
    /// For parts that hold about `count` points in all.
    pub fn new(count: usize) -> Self {
        Self { count, probes: Vec::new(), viewpoints: Vec::new() }
    }

    /// Looks at a part. The points of its margin serve only as neighbours.
    ///
    /// # Errors
    /// If its samples cannot be made.
    pub fn add(&mut self, part: &Surface) -> Result<()> {
        let is_own = part.is_own();
        self.probes.extend(Neighborhoods::with(part, |near| {
            probe::take(part, near, self.count, COUNTS.len(), |point| is_own(near.source(point)))
        })?);
        sort_by_integer(&mut self.probes, |probe| probe.key);
        self.probes.truncate(PROBES);
        self.viewpoints.extend(part.sensor().viewpoints());
        self.viewpoints.dedup();
        self.viewpoints.truncate(2);
        Ok(())
    }

    /// Enters what was found.
    pub fn settle(self, estimates: &mut Estimates, cx: &Context) {
        Scan::from_probes(self.probes, &self.viewpoints, cx).store(estimates);
    }
}
