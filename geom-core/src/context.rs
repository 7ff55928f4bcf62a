//! How long work reports to its caller, and how the caller stops it.

use crate::{Error, Finding, Result};
use std::{
    any::Any,
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

/// Something that the work has to say to the user.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message {
    /// The result may not be what was wanted.
    Warning(String),
    /// A finding or a choice, such as a scale estimated from the data.
    Note(String),
}

type Timings = Arc<dyn Fn(&'static str, Duration) + Send + Sync>;

/// Progress, messages and cancellation. The default listens to nothing.
///
/// Clones share one cancellation flag, so a clone can stop the work from another thread.
#[derive(Clone)]
pub struct Context {
    progress: Arc<dyn Fn(f64) + Send + Sync>,
    messages: Arc<dyn Fn(Message) + Send + Sync>,
    findings: Arc<dyn Fn(Finding) + Send + Sync>,
    timings: Option<Timings>,
    cancelled: Arc<AtomicBool>,
    memory: Option<u64>,
    /// Each is an `Arc` of some crate's trait.
    kernels: Vec<Arc<dyn Any + Send + Sync>>,
    spelling: fn(&str) -> Option<String>,
    start: f64,
    share: f64,
}

impl Default for Context {
    fn default() -> Self {
        Self {
            progress: Arc::new(|_| ()),
            messages: Arc::new(|_| ()),
            findings: Arc::new(|_| ()),
            timings: None,
            cancelled: Arc::default(),
            memory: None,
            kernels: Vec::new(),
            spelling: |_| None,
            start: 0.0,
            share: 1.0,
        }
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("cancelled", &self.cancelled).finish_non_exhaustive()
    }
}

impl Context {
    /// Calls `listener` with the share of the work that is done, from 0 to 1, on any thread.
    #[must_use]
    pub fn on_progress(mut self, listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.progress = Arc::new(listener);
        self
    }

    /// The context for work beside other work, whose own progress goes to `listener`, from 0 to 1.
    #[must_use]
    pub fn beside(&self, listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { start: 0.0, share: 1.0, ..self.clone().on_progress(listener) }
    }

    /// Calls `listener` with each warning and note, on any thread.
    #[must_use]
    pub fn on_message(mut self, listener: impl Fn(Message) + Send + Sync + 'static) -> Self {
        self.messages = Arc::new(listener);
        self
    }

    /// Calls `listener` with each finding, on any thread.
    #[must_use]
    pub fn on_finding(mut self, listener: impl Fn(Finding) + Send + Sync + 'static) -> Self {
        self.findings = Arc::new(listener);
        self
    }

    /// Calls `listener` with the name and the time of each step that is [`timed`](Self::timed).
    #[must_use]
    pub fn on_timing(
        self,
        listener: impl Fn(&'static str, Duration) + Send + Sync + 'static,
    ) -> Self {
        Self { timings: Some(Arc::new(listener)), ..self }
    }

    /// Runs one step of the work. Steps within it count as part of it.
    pub fn timed<T>(&self, step: &'static str, work: impl FnOnce(&Self) -> T) -> T {
        let start = self.timings.as_ref().map(|listener| (listener, Instant::now()));
        let result = work(&Self { timings: None, ..self.clone() });
        start.into_iter().for_each(|(listener, start)| listener(step, start.elapsed()));
        result
    }

    /// Messages name a setting in backticks, as its field is named. A program that has another name for
    /// it, such as a flag, gives that here.
    #[must_use]
    pub fn with_spelling(self, spelling: fn(&str) -> Option<String>) -> Self {
        Self { spelling, ..self }
    }

    /// A message or an error in that [spelling](Self::with_spelling).
    pub fn spelled(&self, text: &str) -> String {
        let (mut done, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once('`') {
            let known = after
                .split_once('`')
                .and_then(|(name, after)| Some(((self.spelling)(name)?, after)));
            let (name, after) = known.unwrap_or(("`".into(), after));
            done.extend([before, &name]);
            rest = after;
        }
        done + rest
    }

    /// Says how many bytes the work may take. By default there is no limit.
    #[must_use]
    pub fn with_memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// How many bytes the work may take, if there is a limit.
    pub fn memory(&self) -> Option<u64> {
        self.memory
    }

    /// Offers kernels that run elsewhere, as on a graphics card, to the crate whose trait `K` is.
    #[must_use]
    pub fn with_kernels<K: ?Sized + Send + Sync + 'static>(mut self, kernels: Arc<K>) -> Self {
        self.kernels.push(Arc::new(kernels));
        self
    }

    /// The last such kernels that were offered.
    pub fn kernels<K: ?Sized + 'static>(&self) -> Option<&K> {
        self.kernels.iter().rev().find_map(|any| any.downcast_ref::<Arc<K>>()).map(Arc::as_ref)
    }

    /// Fails, before the work starts, if it would need more bytes than it may take.
    /// `advice` names the setting to change.
    pub fn reserve(&self, bytes: f64, advice: &str) -> Result<()> {
        match self.memory.map(|limit| limit as f64).filter(|&limit| bytes > limit) {
            Some(limit) => {
                let [need, limit] = [bytes, limit].map(|size| (size / 1e6).ceil());
                Err(Error::Data(format!(
                    "this needs about {need} MB of memory, and has {limit} MB: {advice}"
                )))
            }
            None => Ok(()),
        }
    }

    /// Makes the work return [`Error::Cancelled`] soon.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Fails with [`Error::Cancelled`] if the work should stop.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Reports that `done` of `total` steps are done, then does as [`check`](Self::check).
    pub fn step(&self, done: usize, total: usize) -> Result<()> {
        (self.progress)(self.start + self.share * (done as f64 / total.max(1) as f64).min(1.0));
        self.check()
    }

    /// The context for the part of this work that runs from the share `from` to the share `to`.
    #[must_use]
    pub fn part(&self, from: f64, to: f64) -> Self {
        let (start, share) = (self.start + self.share * from, self.share * (to - from));
        Self { start, share, ..self.clone() }
    }

    /// The context for step `index` of `count` equal steps.
    #[must_use]
    pub fn nth(&self, index: usize, count: usize) -> Self {
        let share = 1.0 / count.max(1) as f64;
        self.part(index as f64 * share, (index as f64 + 1.0) * share)
    }

    /// Sends a [`Message::Warning`].
    #[inline(never)]
    pub fn warn(&self, text: impl Into<String>) {
        (self.messages)(Message::Warning(self.spelled(&text.into())));
    }

    /// Sends a [`Message::Note`].
    #[inline(never)]
    pub fn note(&self, text: impl Into<String>) {
        (self.messages)(Message::Note(self.spelled(&text.into())));
    }

    /// Sends a [`Finding`].
    pub fn found(&self, finding: Finding) {
        (self.findings)(finding);
    }

    /// Sends a [`Finding::Noise`], and a note that says whether it was found or given. `words`
    /// describe it.
    pub fn noise(&self, deviation: f64, is_given: bool, words: &str) {
        self.found(Finding::Noise(deviation));
        if is_given {
            self.found(Finding::NoiseGiven);
        }
        self.note(format!("{} noise of {words}", if is_given { "was given" } else { "found" }));
    }

    /// Sends a [`Finding::LeftAlone`], unless `count` is 0.
    pub fn left_alone(&self, count: usize, reason: &'static str) {
        if count > 0 {
            self.found(Finding::LeftAlone(count, reason));
        }
    }
}
