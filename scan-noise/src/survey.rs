//! A scan that is seen one part at a time.

use crate::{
    grain::Grain,
    probe::{self, DETAILED, Probe},
    scan::{look, stated},
    verdict::{Stated, Verdict},
};
use geom_core::{Context, Estimates, Result, Surface, lot};

/// More probes than this would not change the figures of the whole.
const MOST_PROBES: f64 = 65_536.0;

/// Finds the kind of scan, its viewpoint and its level of noise from the parts of a large cloud.
///
/// [`Scan::of`](crate::Scan::of) takes these from a part that carries the [`Estimates`].
#[derive(Clone, Debug)]
pub struct Survey {
    share: f64,
    probes: Vec<Probe>,
    grains: Vec<Grain>,
    stated: Stated,
}

impl Survey {
    /// For parts that hold about `count` points in all.
    pub fn new(count: usize) -> Self {
        let share = probe::share_of(count.max(1)).min(MOST_PROBES / count as f64);
        Self { share, probes: Vec::new(), grains: Vec::new(), stated: Stated::default() }
    }

    /// Looks at a part. The points of its margin serve only as neighbours.
    ///
    /// # Errors
    /// If its samples cannot be made.
    pub fn add(&mut self, part: &Surface) -> Result<()> {
        let (is_own, own) = (part.is_own(), stated(part));
        let (probes, grain) = look(part, |points, tiles, source| {
            let viewpoint = |point| part.sensor().viewpoint(source(point));
            let probes =
                probe::take(points, tiles, self.share, |point| is_own(source(point)), viewpoint);
            let grain = Grain::of(points, tiles, &probes, own);
            (probes, grain)
        })?;
        self.probes.extend(probes);
        self.grains.push(grain);
        self.probes.sort_by_cached_key(|probe| lot(&probe.position));
        self.probes.iter_mut().skip(DETAILED).for_each(|probe| probe.neighbors = Vec::new());

        let (known, place) = self.stated.viewpoints;
        let viewpoints = match own.viewpoints {
            _ if known == 0 => own.viewpoints,
            (count, other) if count > 0 && other != place => (known + count, place),
            _ => (known, place),
        };
        self.stated = Stated { surveyed: self.stated.surveyed || own.surveyed, viewpoints, ..own };
        Ok(())
    }

    /// Enters what was found.
    pub fn settle(mut self, estimates: &mut Estimates, cx: &Context) {
        let grain = Grain::of_most(&self.grains);
        Verdict::of(&mut self.probes, grain, self.stated, cx).0.enter(estimates);
    }
}
