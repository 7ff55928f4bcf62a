//! The growing scales at which detail is split off.

use filter_sd::{SdFilter, SdParams, Support};
use geom_core::{Context, Error, Length, Result, check};

const MOST_LEVELS: usize = 12;
const LARGEST_GAIN: f64 = 1000.0;

/// Wide neighbourhoods are thinned to this, so that a coarse level costs as much as a fine one.
const MOST_NEIGHBORS: usize = 256;

/// One filter for each level of detail, each wider than the last.
#[derive(Clone, Debug)]
pub(crate) struct Scales {
    finest: SdParams,
    growth: f64,
}

impl Scales {
    /// The settings are those of the finest level.
    pub(crate) fn new(
        [lambda, mu, nu]: [f64; 3],
        eta: Length,
        iterations: usize,
        growth: f64,
    ) -> Result<Self> {
        let mut finest = SdParams::default();
        (finest.lambda, finest.mu, finest.nu, finest.eta) = (lambda, mu, nu, eta);
        (finest.iterations, finest.max_neighbors) = (iterations, MOST_NEIGHBORS);
        SdFilter::new(finest.clone())?;
        check::within("growth", growth, 1.0..=16.0)?;
        Ok(Self { finest, growth })
    }

    /// The filter that takes off a level, counted from the finest.
    pub(crate) fn filter(&self, level: usize) -> Result<SdFilter> {
        let (mut params, factor) = (self.finest.clone(), self.growth.powi(level as i32));
        params.eta = match params.eta {
            Length::Natural(eta) => Length::Natural(eta * factor),
            Length::Percent(eta) => Length::Percent(eta * factor),
            Length::Units(eta) => Length::Units(eta * factor),
            other => other,
        };
        SdFilter::new(params)
    }

    /// Splits a signal into one level for each gain, coarse to fine, and adds them up again.
    pub(crate) fn mix_signal(
        &self,
        support: &Support,
        mut values: Vec<f64>,
        channels: usize,
        gains: &[f64],
        cx: &Context,
    ) -> Result<Vec<f64>> {
        let mut mixed = values.clone();
        // The coarsest levels need no splitting if they are kept as they are.
        let changed = &gains[gains.iter().take_while(|&&gain| gain == 1.0).count()..];
        for (level, gain) in changed.iter().rev().enumerate() {
            let cx = cx.nth(level, changed.len());
            let coarser = self.filter(level)?.filter_signal(support, &values, channels, &cx)?;
            for ((mixed, fine), coarse) in mixed.iter_mut().zip(&values).zip(&coarser) {
                *mixed += (gain - 1.0) * (fine - coarse);
            }
            values = coarser;
        }
        Ok(mixed)
    }
}

pub(crate) fn check_levels(levels: usize) -> Result<()> {
    check::within("levels", levels, 1..=MOST_LEVELS)
}

pub(crate) fn check_gains(gains: &[f64]) -> Result<()> {
    if check_levels(gains.len()).is_err() {
        let reason = format!(
            "must list 1 to {MOST_LEVELS} numbers, one for each level of detail, but list {}",
            gains.len()
        );
        return Err(Error::parameter("gains", reason));
    }
    gains.iter().try_for_each(|&gain| check::within("gains", gain, -LARGEST_GAIN..=LARGEST_GAIN))
}
