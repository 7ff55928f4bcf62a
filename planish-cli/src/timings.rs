//! The table of `--timings`.

use planish::Context;
use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

/// The time of each kind of step, in the order in which they first ended.
pub struct Timings {
    start: Instant,
    steps: Arc<Mutex<Vec<(&'static str, Duration)>>>,
}

impl Timings {
    /// Starts the clock, and listens to the work.
    pub fn of(cx: &mut Context) -> Self {
        let timings = Self { start: Instant::now(), steps: Arc::default() };
        let steps = timings.steps.clone();
        *cx = cx.clone().on_timing(move |step, time| {
            let mut steps = steps.lock().unwrap_or_else(PoisonError::into_inner);
            match steps.iter_mut().find(|known| known.0 == step) {
                Some(known) => known.1 += time,
                None => steps.push((step, time)),
            }
        });
        timings
    }

    pub fn table(&self) -> Vec<String> {
        let (all, steps) = (self.start.elapsed(), self.steps.lock());
        let steps = steps.unwrap_or_else(PoisonError::into_inner);
        let rest = all.saturating_sub(steps.iter().map(|step| step.1).sum());
        let line = |&(step, time): &(&str, Duration)| {
            format!(
                "{:8.3} s {:3.0}%  {step}",
                time.as_secs_f64(),
                100.0 * time.div_duration_f64(all)
            )
        };
        steps.iter().chain(&[("all else", rest)]).map(line).collect()
    }
}
