//! Which tiles may skip a step's pair loop, and the step that they take instead.

use crate::blocks::lanes;
use geom_neighbors::{Block, TILE};

/// The most steps in a row that a tile skips.
const MOST_SKIPS: u8 = 2;
/// A step worked out after a skip also makes up for the skip's errors. To believe all of it would
/// repeat that correction in the next skip, and the tile would swing.
const TRUST: f32 = 0.5;
/// The fraction of the trend that counts as doubt, as a trend seldom holds for long.
const DOUBTED_TREND: f32 = 0.5;

/// How a tile's samples have been moving. While their steps are predictable, most are not worked out.
#[derive(Clone, Default)]
pub(crate) struct StepExtrapolation<const C: usize> {
    last_step: Block<C>,
    /// The change from one step to the next.
    trend: Block<C>,
    skipped: u8,
    skips_allowed: u8,
}

impl<const C: usize> StepExtrapolation<C> {
    pub(crate) fn can_skip(&self) -> bool {
        self.skipped < self.skips_allowed
    }

    /// The step to take in a skip.
    #[inline(always)]
    pub(crate) fn extrapolate(&mut self) -> Block<C> {
        for (step, trend) in self.last_step.0.iter_mut().zip(&self.trend.0) {
            *step = lanes(|lane| step[lane] + trend[lane]);
        }
        self.skipped += 1;
        self.last_step
    }

    /// Takes in a step that was worked out, and allows skips that should stray by less than `leeway`.
    #[inline(always)]
    pub(crate) fn record(&mut self, step: &Block<C>, members: usize, leeway: f32) {
        let trust = if self.skipped == 0 { 1.0 } else { TRUST };
        let per_step = f32::from(self.skipped + 1).recip();
        let (mut misses, mut trends) = ([0.0; TILE], [0.0; TILE]);
        for ((last, trend), step) in self.last_step.0.iter_mut().zip(&mut self.trend.0).zip(step.0)
        {
            let miss = lanes(|lane| step[lane] - last[lane] - trend[lane]);
            *last = lanes(|lane| last[lane] + trend[lane] + trust * miss[lane]);
            *trend = lanes(|lane| trend[lane] + per_step * miss[lane]);
            misses = lanes(|lane| misses[lane] + miss[lane] * miss[lane]);
            trends = lanes(|lane| trends[lane] + trend[lane] * trend[lane]);
        }
        let rms =
            |squares: &[f32]| (squares[..members].iter().sum::<f32>() / members as f32).sqrt();
        let doubt = per_step * rms(&misses) + DOUBTED_TREND * rms(&trends);
        // An error in the trend counts once in the first skip, twice in the second, and so on.
        let is_safe = |&skips: &u8| doubt * f32::from(skips * (skips + 1) / 2) < leeway;
        self.skips_allowed = (1..=MOST_SKIPS).take_while(is_safe).last().unwrap_or(0);
        self.skipped = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    /// The step extrapolated at each of 30 times, or `None` where it had to be worked out.
    fn follow(step_at: impl Fn(f32) -> f32) -> Vec<Option<f32>> {
        let mut extrapolation = StepExtrapolation::<1>::default();
        let advance = |time: u8| {
            if extrapolation.can_skip() {
                return Some(extrapolation.extrapolate().0[0][0]);
            }
            let mut step = Block::default();
            step.0[0] = [step_at(f32::from(time)); TILE];
            extrapolation.record(&step, TILE, 0.01);
            None
        };
        (0..30).map(advance).collect()
    }

    #[test]
    fn an_evenly_slowing_tile_skips_and_keeps_its_course() {
        let slowing = |time: f32| 1.0 - 0.002 * time;
        let extrapolated = follow(slowing);
        assert_eq!(extrapolated.iter().flatten().count(), 18);
        for (time, step) in (0u8..).zip(extrapolated) {
            let truth = slowing(f32::from(time));
            assert_abs_diff_eq!(step.unwrap_or(truth), truth, epsilon = 1e-5);
        }
    }

    #[test]
    fn a_swerving_tile_never_skips() {
        assert_eq!(follow(|time| (2.0 * time).cos()), [None; 30]);
    }
}
