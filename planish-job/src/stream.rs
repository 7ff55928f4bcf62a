//! A cloud that stays on disk: from its blocks back to a file.

use crate::{
    Account, Job,
    bounded::NO_BLOCKS,
    cut::{Cut, Whole},
    error::Failure,
    listener::Listener,
    memory::{Budget, held_bytes},
    source::Source,
    survey::FirstPass,
};
use geom_core::{Bounds, Context, Error, Kind, Point, Reach, Selection, Stage};
use geom_io::{Extent, Format};
use std::path::Path;

/// Why a file must fit in memory.
pub(crate) const ONLY: &str = "only a cloud in LAS, LAZ or binary PLY that keeps its format is streamed, so this one is read whole";
/// No point moves by more than this many spacings.
const LONGEST_MOVE: f64 = 100.0;

impl Job {
    /// The input as a stream, with the stage's reach, if it would not fit in memory and can be one.
    pub(crate) fn stream_of<'a>(
        &'a self,
        stage: &dyn Stage,
        input: &'a Path,
        format: Format,
        budget: Budget,
    ) -> Result<Option<(Source<'a>, Reach)>, Error> {
        let Some(outline) = geom_io::outline(input, &self.read) else {
            // No format takes much less room in memory than on disk.
            let size = input.metadata().map_or(0.0, |file| file.len() as f64);
            let is_too_large = budget.is_strict && size > budget.bytes;
            return if is_too_large { Err(Budget::refusal(ONLY, 4.0 * size)) } else { Ok(None) };
        };
        stage.accepts(Kind::Cloud)?;
        let held = held_bytes(outline.count, outline.record_size);
        let needed = held + outline.count as f64 * stage.bytes_per_sample(Kind::Cloud) as f64;
        match stage.reach(Kind::Cloud) {
            _ if needed <= budget.bytes => Ok(None),
            Some(reach) if outline.can_be_written(format, &self.write) => {
                let part_size = budget.part_size(outline.record_size);
                Ok(Some((Source::File { job: self, path: input, outline, part_size }, reach)))
            }
            None if budget.is_strict => Err(Budget::refusal(NO_BLOCKS, needed)),
            Some(_) if budget.is_strict && held > 0.75 * budget.bytes => {
                Err(Budget::refusal(ONLY, held / 0.75))
            }
            _ => Ok(None),
        }
    }

    /// Sorts, works and writes a cloud that is a whole by itself.
    pub(crate) fn stream(
        &self,
        stage: &dyn Stage,
        (source, reach): (Source<'_>, Reach),
        [input, output]: [&Path; 2],
        budget: Budget,
        (listener, cx): (&Listener, &Context),
    ) -> Result<Account, Failure> {
        let mut cut =
            Cut::new(&source, None, self.scratch_for(output), budget, &cx.part(0.0, 0.02))?;
        crate::job::warn_of_degrees(cut.whole.units, cut.overview.bounds(), cx);
        cut.sort(&source, stage, reach, &cx.part(0.02, 0.08))?;
        FirstPass::settle_alone(&self.only, &mut cut, &cx.part(0.08, 0.12))?;

        let moved = cut.work(stage, &cx.part(0.12, 0.95))? && reach.moves();
        let left_alone = listener.complete(Account::default()).left_alone;
        if left_alone
            .iter()
            .any(|own| own.reason == Selection::OUTSIDE && own.count == cut.overview.count())
        {
            return Err(Error::Data(format!("only: {} selects nothing", self.only)).into());
        } else if cut.is_emptied {
            return Err(Error::Data("no point is left".into()).into());
        }
        let extent = extent(&cut.whole, cut.overview.bounds(), moved);
        self.write_back(&mut cut, &source, extent, [input, output], (listener, &cx.part(0.95, 1.0)))
    }

    /// Writes the source with the results of its blocks.
    pub(crate) fn write_back(
        &self,
        cut: &mut Cut,
        source: &Source<'_>,
        extent: Extent,
        [input, output]: [&Path; 2],
        (listener, cx): (&Listener, &Context),
    ) -> Result<Account, Failure> {
        let (options, frame) = (self.write.clone().with_extent(extent), cut.whole.frame());
        let (mut account, mut changes) = (Account::default(), self.changes(source.count()));
        let mut fill = |write: &mut dyn FnMut(&geom_core::Surface) -> geom_io::Result<()>| {
            let mut index = 0;
            source.parts(cx, |before| {
                let mut after = before.clone();
                cut.sorted.update(index, &mut after)?;
                account.add(&self.account_for(&before, &mut after, Some(output), cx)?);
                changes.iter_mut().try_for_each(|changes| changes.add(frame, &before, &after))?;
                index += 1;
                Ok(write(&after)?)
            })
        };
        let mut result = None;
        match source {
            Source::Loaded(_) => fill(&mut |whole| {
                geom_io::draft(whole, output, &options, cx).map(|draft| result = Some(draft))
            })?,
            Source::File { .. } => result = Some(geom_io::draft_parts(output, &options, cx, fill)?),
        }
        let account = listener.complete(account);
        let views = changes.map(|own| self.draft_views_of_parts(&account, &own, [input, output]));
        let views = views.transpose()?.unwrap_or_default();
        result.map_or(Ok(()), |result| self.commit(result, views, [input, output]))?;
        Ok(account)
    }
}

/// How to store the coordinates of a whole that has these bounds in its local frame.
pub(crate) fn extent(whole: &Whole, bounds: Bounds, moved: bool) -> Extent {
    let (frame, [spacing, _]) = (whole.frame(), whole.scales().unwrap_or_default());
    let slack = Point::repeat(if moved { LONGEST_MOVE * spacing } else { 0.0 });
    let (min, max) = (frame.to_file(bounds.min - slack), frame.to_file(bounds.max + slack));
    Extent::new(Bounds { min, max }, spacing, moved)
}
