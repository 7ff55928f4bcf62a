//! How much of the distance between two surfaces is only their pose.

use crate::{
    Pose,
    icp::{Matches, anneal},
    moved,
    oriented::Proxy,
    sampling::at_most,
};
use geom_core::{Result, Samples, Surface, quantile};

/// The points that stand for each surface, and those of them that are moved.
const POINTS: usize = 20_000;
const MOVED_POINTS: usize = 1500;
/// The distances are summed up by this quantile. A median would miss a slide along the largest faces.
const QUANTILE: f64 = 0.8;

/// What a small rigid move would gain. It takes a fraction of the time of an
/// [`Alignment`](crate::Alignment), and its distances are to a sample of the target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Misalignment {
    /// The distance within which four points in five lie.
    pub before: f64,
    /// The same after the move.
    pub after: f64,
    /// The median distance that it takes a point.
    pub shift: f64,
    /// The diagonal of the target.
    pub size: f64,
}

impl Misalignment {
    /// Measures it, unless a surface has too few points to tell.
    ///
    /// # Errors
    /// If the samples of a surface cannot be made.
    pub fn of(surface: &Surface, target: &Surface) -> Result<Option<Self>> {
        let moving = Proxy::new(&Samples::new(surface)?, POINTS, 0.0, "").ok();
        let fixed = Proxy::new(&Samples::new(target)?, POINTS, 0.0, "").ok();
        Ok(moving.zip(fixed).and_then(|(moving, fixed)| Self::between(&moving, &fixed)))
    }

    fn between(moving: &Proxy, fixed: &Proxy) -> Option<Self> {
        let points = at_most(&moving.points, MOVED_POINTS);
        let given = Pose::new(moving.origin - fixed.origin, Default::default());
        let distance =
            |pose: &Pose| quantile(Matches::new(&points, pose, fixed).distances(), QUANTILE);
        let before = distance(&given)?;
        let pose = anneal(&points, given, fixed, [4.0 * before, before], 8);
        let shifts =
            points.iter().map(|at| (moved(&pose, &at.point) - moved(&given, &at.point)).norm());
        Some(Self {
            before,
            after: distance(&pose)?,
            shift: quantile(shifts, 0.5)?,
            size: fixed.size,
        })
    }

    /// Whether the move explains most of the squared distance, and is more than rounding.
    pub fn explains_most(&self) -> bool {
        2.0 * self.after.powi(2) < self.before.powi(2) && self.shift > 1e-6 * self.size
    }

    /// Whether the surfaces lie a tenth of the target's size apart, so that a small move may not mend it.
    pub fn is_far(&self) -> bool {
        self.before > self.size / 10.0
    }
}
