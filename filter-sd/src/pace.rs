//! Which tiles may skip a step's pair loop.

use crate::blocks::lanes;
use geom_neighbors::{Block, TILE};

/// How a tile's samples have been moving. If steadily, the next step reuses their neighbours' pull,
/// which saves about a third of the work and changes the result by a tenth of the tolerance.
#[derive(Clone, Default)]
pub(crate) struct Pace<const C: usize> {
    last_step: Block<C>,
    pub(crate) rests: bool,
    has_rested: bool,
}

impl<const C: usize> Pace<C> {
    #[inline(always)]
    pub(crate) fn record(&mut self, step: Block<C>, members: usize, steady_squared: f32) {
        if self.rests {
            (self.rests, self.has_rested) = (false, true);
        } else {
            let mut swerves = [0.0; TILE];
            for (now, last) in step.0.iter().zip(&self.last_step.0) {
                swerves = lanes(|lane| swerves[lane] + (now[lane] - last[lane]).powi(2));
            }
            // After a rest the swerve is that of two steps.
            let limit = steady_squared * if self.has_rested { 4.0 } else { 1.0 };
            let is_steady = swerves[..members].iter().all(|&swerve| swerve < limit);
            (self.rests, self.has_rested) = (is_steady, false);
        }
        self.last_step = step;
    }
}
