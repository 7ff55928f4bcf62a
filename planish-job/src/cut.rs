//! A cloud that is cut into blocks, and the work on them.

use crate::{
    error::Failure,
    listener::Tally,
    memory::{Budget, block_bytes},
    scratch::Scratch,
    source::Source,
};
use geom_blocks::{Overview, Partition, Sorted};
use geom_core::{Bounds, Context, Estimates, Kind, LocalFrame, Reach, Stage, Surface, Units};
use std::{path::Path, sync::Arc};

/// What is known of a whole cloud.
#[derive(Clone)]
pub(crate) struct Whole {
    pub units: Units,
    pub estimates: Arc<Estimates>,
}

impl Whole {
    /// `bounds` are only to place the local frame.
    pub fn new(units: Units, bounds: Bounds) -> Self {
        let mut estimates = Estimates::default();
        estimates.set(Estimates::BOUNDS, bounds.min.iter().chain(&bounds.max).copied());
        Self { units, estimates: estimates.into() }
    }

    pub fn frame(&self) -> LocalFrame {
        LocalFrame::around(self.units, self.estimates.bounds().unwrap_or_else(|| Bounds::of(&[])))
    }

    /// The spacing and the diagonal, once they are settled.
    pub fn scales(&self) -> Option<[f64; 2]> {
        let size = self.estimates.length(Estimates::SIZE).unwrap_or(0.0);
        Some([self.estimates.length(Estimates::SPACING)?, size])
    }
}

pub(crate) struct Cut {
    pub whole: Whole,
    /// In the local frame.
    pub overview: Overview,
    pub sorted: Sorted<'static>,
    /// Whether the work has left no point in any block.
    pub is_emptied: bool,
    budget: Budget,
}

impl Cut {
    /// Takes an overview of the cloud. `whole` is that of which it is a tile.
    pub fn new(
        source: &Source<'_>,
        mut whole: Option<Whole>,
        scratch: &Path,
        budget: Budget,
        cx: &Context,
    ) -> Result<Self, Failure> {
        let mut overview = Overview::new(source.count());
        source.parts(cx, |part| {
            let bounds = || source.stated_bounds().unwrap_or_else(|| part.bounds());
            let frame = whole.get_or_insert_with(|| Whole::new(part.units(), bounds())).frame();
            overview.add(frame.localised(&part)?.positions());
            Ok(())
        })?;
        let whole = whole.unwrap_or_else(|| Whole::new(Units::Unknown, overview.bounds()));
        // A store in memory doubles as it grows.
        let in_memory = budget.bytes / 20.0;
        let sorted = Sorted::new(Scratch::new(scratch, in_memory), whole.units, whole.frame());
        Ok(Self {
            whole,
            overview,
            sorted,
            is_emptied: false,
            budget: budget.less(2.0 * in_memory),
        })
    }

    /// Adds points that are only neighbours.
    pub fn borrow(&mut self, cloud: &Surface) -> Result<(), Failure> {
        self.overview.add(self.whole.frame().localised(cloud)?.positions());
        Ok(self.sorted.borrow(cloud)?)
    }

    /// Sorts the cloud into blocks in which a stage fits, with margins of this reach.
    pub fn sort(
        &mut self,
        source: &Source<'_>,
        stage: &dyn Stage,
        reach: Reach,
        cx: &Context,
    ) -> Result<(), Failure> {
        let capacity = self.budget.capacity(stage, Kind::Cloud, source.row_bytes());
        let partition = Partition::new(&self.overview, reach, self.whole.scales(), capacity);
        if partition.largest() > capacity && self.budget.is_strict {
            let bytes =
                partition.largest() as f64 * block_bytes(stage, Kind::Cloud, source.row_bytes());
            let why = "this work reaches too far for blocks that fit";
            return Err(Budget::refusal(why, bytes / 0.9).into());
        }
        if partition.redundancy() > 4.0 {
            cx.warn(format!("blocks this small are mostly margin, so the work takes about {:.0} times as long as with more memory", partition.redundancy()));
        }
        source.parts(cx, |part| Ok(self.sorted.push(&part, &partition)?))?;
        Ok(self.sorted.close(&partition)?)
    }

    /// Runs the stage on each block, and tells `cx` what was found in all. Gives whether any moved.
    pub fn work(&mut self, stage: &dyn Stage, cx: &Context) -> geom_core::Result<bool> {
        let (count, mut tally, mut moved) = (self.sorted.count(), Tally::default(), false);
        self.is_emptied = count > 0;
        for index in 0..count {
            cx.step(index, count)?;
            let Some(block) = self.sorted.block(index)? else { continue };
            let mut result = block.cloud.clone();
            result.set_estimates(self.whole.estimates.clone());
            tally.listen(&cx.nth(index, count), |cx| stage.apply(&mut result, cx))?;
            moved |= result.positions() != block.cloud.positions();
            self.is_emptied &= result.positions().is_empty();
            self.sorted.put(&block, &result)?;
        }
        tally.tell(self.whole.units, cx);
        Ok(moved)
    }
}
