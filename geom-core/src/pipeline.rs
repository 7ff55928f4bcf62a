//! Stages chained and repeated.

use crate::{Context, Kind, NormalFilter, PositionUpdater, Reach, Result, Samples, Stage, Surface};
use std::{any::type_name_of_val, borrow::Cow, fmt};

/// The stage that most methods are made of: filter the normals, then move the points to match.
pub struct Smoothing {
    filters: Vec<Box<dyn NormalFilter>>,
    updater: Box<dyn PositionUpdater>,
    /// The types of the filters and then of the updater, as the traits do not ask for `Debug`.
    types: Vec<&'static str>,
}

impl Smoothing {
    /// Runs `filter` on the surface's normals and gives the result to `updater`.
    pub fn new(
        filter: impl NormalFilter + 'static,
        updater: impl PositionUpdater + 'static,
    ) -> Self {
        let types = vec![type_name_of_val(&filter), type_name_of_val(&updater)];
        Self { filters: vec![Box::new(filter)], updater: Box::new(updater), types }
    }

    /// Passes the normals through one more filter before the points move.
    #[must_use]
    pub fn then_filter(mut self, filter: impl NormalFilter + 'static) -> Self {
        self.types.insert(self.filters.len(), type_name_of_val(&filter));
        self.filters.push(Box::new(filter));
        self
    }
}

impl Stage for Smoothing {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let samples = Samples::new(surface)?;
        let mut normals = Cow::Borrowed(samples.normals());
        samples.check_normals(&normals)?;
        for (index, filter) in self.filters.iter().enumerate() {
            let cx = cx.part(0.0, 0.7).nth(index, self.filters.len());
            normals =
                cx.timed("filtering normals", |cx| filter.filter(&samples, &normals, cx))?.into();
            samples.check_normals(&normals)?;
        }
        let normals = normals.into_owned();
        drop(samples);
        cx.part(0.7, 1.0).timed("moving points", |cx| self.updater.update(surface, &normals, cx))
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.filters.iter().try_for_each(|filter| filter.accepts(kind))?;
        self.updater.accepts(kind).map(|()| kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.filters
            .iter()
            .try_fold(self.updater.reach(kind)?, |all, own| Some(all.then(own.reach(kind)?)))
    }
}

/// Stages run in order, some number of times. It is a [`Stage`] itself, so pipelines nest.
///
/// A stage that does not take the surface is refused before any work is done.
pub struct Pipeline {
    stages: Vec<Box<dyn Stage>>,
    types: Vec<&'static str>,
    rounds: usize,
}

impl Default for Pipeline {
    fn default() -> Self {
        Self::new()
    }
}

impl Pipeline {
    /// A pipeline of no stages, run once.
    pub fn new() -> Self {
        Self { stages: Vec::new(), types: Vec::new(), rounds: 1 }
    }

    /// Adds a stage at the end.
    #[must_use]
    pub fn then(mut self, stage: impl Stage + 'static) -> Self {
        self.types.push(type_name_of_val(&stage));
        self.stages.push(Box::new(stage));
        self
    }

    /// Runs the whole chain `rounds` times.
    #[must_use]
    pub fn repeat(mut self, rounds: usize) -> Self {
        self.rounds = rounds;
        self
    }
}

impl Stage for Pipeline {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        for round in 0..self.rounds {
            let cx = cx.nth(round, self.rounds);
            for (index, stage) in self.stages.iter().enumerate() {
                cx.step(index, self.stages.len())?;
                stage.apply(surface, &cx.nth(index, self.stages.len()))?;
            }
        }
        cx.step(1, 1)
    }

    fn accepts(&self, mut kind: Kind) -> Result<Kind> {
        for _ in 0..self.rounds {
            let before = kind;
            kind = self.stages.iter().try_fold(kind, |kind, stage| stage.accepts(kind))?;
            if kind == before {
                break;
            }
        }
        Ok(kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        let round = self
            .stages
            .iter()
            .try_fold(Reach::default(), |all, own| Some(all.then(own.reach(kind)?)));
        Some(round?.repeated(self.rounds))
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.stages.iter().map(|stage| stage.bytes_per_sample(kind)).max().unwrap_or(0)
    }
}

impl fmt::Debug for Smoothing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Smoothing").field(&self.types).finish()
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipeline")
            .field("stages", &self.types)
            .field("rounds", &self.rounds)
            .finish()
    }
}
