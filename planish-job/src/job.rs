//! One stage on one file: read, select, run it, limit its moves, write, and account for it.

use crate::{
    Account, Error, Files,
    bounded::Bounded,
    check_output,
    listener::Listener,
    memory::{self, Budget, LEAST_MEMORY},
    outputs, side_files, stream,
};
use geom_core::{
    Attribute, Bounds, Context, Domain, Kind, Limits, LocalFrame, Point, Selected, Selection,
    Stage, Surface, Units,
};
use geom_io::{Draft, Format, ReadOptions, SparingSplats, WriteOptions};
use geom_render::RenderOptions;
use position_update::Limited;
use std::path::{Path, PathBuf};

/// All that is done round a stage. The default only reads and writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// How to read the input.
    pub read: ReadOptions,
    /// Where the sensor stood, in the file's coordinates.
    pub viewpoint: Option<Point>,
    /// The points to work on.
    pub only: Selection,
    /// Limits on their moves.
    pub limits: Limits,
    /// Stores the length of each point's move, as the attribute [`Job::MOVED`].
    pub store_move: bool,
    /// How to write the output.
    pub write: WriteOptions,
    /// Replaces outputs that exist. A file that the job reads is never replaced, but for an input
    /// that is itself named as the output.
    pub force: bool,
    /// The files that the stage was made from, such as a pipeline file. They count as inputs.
    pub stage_files: Vec<PathBuf>,
    /// A PNG file in which to draw the surface before and after.
    pub preview: Option<PathBuf>,
    /// An HTML page in which to turn the surface round, before and after, with the account.
    pub report: Option<PathBuf>,
    /// The view of the preview, and the first of the report.
    pub view: RenderOptions,
    /// What the report gives as the command that made it.
    pub command: Option<String>,
    /// The most bytes to take: at least 100 MB. Larger work runs in blocks, from disk if need be, or
    /// is refused. Without it, work is cut where it would not fit in the [`Context::memory`].
    pub memory: Option<u64>,
    /// The folder for blocks on disk. By default the output's, or else the system's for such files.
    pub scratch: Option<PathBuf>,
}

impl Job {
    /// The name of the attribute that [`store_move`](Self::store_move) writes.
    pub const MOVED: &str = "moved";

    /// Runs the stage from one file to another. Nothing is written unless all the work succeeds.
    ///
    /// An output that exists is refused first, unless [`force`](Self::force) is set.
    ///
    /// # Errors
    /// Names the file, and the cause.
    pub fn run(
        &self,
        stage: &dyn Stage,
        input: &Path,
        output: &Path,
        cx: &Context,
    ) -> Result<Account, Error> {
        let format = self.check_run(stage, output, &self.files(input, output))?;
        let (listener, cx) = Listener::on(cx);
        let (budget, failed) =
            (Budget::new(self.memory, &cx), |cause| Error::Work { path: input.to_owned(), cause });
        let restricted = self.restricted(stage).map_err(Error::Settings)?;
        if let Some(stream) = self.stream_of(&restricted, input, format, budget).map_err(failed)? {
            let done = self.stream(&restricted, stream, [input, output], budget, (&listener, &cx));
            return done.map_err(|failure| failure.on(input));
        }

        let reading = budget.imposed_on(&cx.part(0.0, 0.05));
        let before = reading.timed("reading", |cx| geom_io::read_with(input, &self.read, cx))?;
        let held = memory::whole_bytes(&before, format);
        if budget.is_strict && held > budget.bytes {
            return Err(failed(Budget::refusal(stream::ONLY, held)));
        }
        if stage.accepts(before.kind()).map_err(failed)? == Kind::Cloud && !format.holds_clouds() {
            return Err(Error::Usage(format!(
                "{}: {format} cannot hold a cloud: try .ply",
                output.display()
            )));
        }
        if format == Format::Png
            && before.sensor().grid().is_none()
            && self.write.intrinsics.is_none()
        {
            return Err(Error::Usage(format!(
                "{}: a PNG file would be a depth image, which needs `intrinsics`; for a picture, use `preview` or `planish render`",
                output.display()
            )));
        }
        let mut after = before.clone();
        let bounded = Bounded { stage, budget, scratch: self.scratch_for(output) };
        let account =
            self.work(&bounded, &mut after, Some(output), &cx.part(0.05, 0.95)).map_err(failed)?;

        side_files::warn_of_loss(input, output, &cx);
        let before = self.has_views().then_some(before);
        let result = cx
            .part(0.95, 1.0)
            .timed("writing", |cx| geom_io::draft(&after, output, &self.write, cx))?;
        let account = listener.complete(account);
        let views = before.map(|before| {
            cx.timed("drawing", |_| self.draft_views([&before, &after], &account, [input, output]))
        });
        self.commit(result, views.transpose()?.unwrap_or_default(), [input, output])?;
        Ok(account)
    }

    /// As [`run`](Self::run), for the account and the views alone.
    ///
    /// # Errors
    /// Names the file, and the cause.
    pub fn inspect(&self, stage: &dyn Stage, input: &Path, cx: &Context) -> Result<Account, Error> {
        let mut job = self.clone();
        job.stage_files.push(input.to_owned());
        job.check(stage)?;
        let reading = Budget::new(self.memory, cx).imposed_on(&cx.part(0.0, 0.05));
        let before = geom_io::read_with(input, &self.read, &reading)?;
        let mut after = before.clone();
        let account = self.apply(stage, &mut after, &cx.part(0.05, 1.0));
        let account = account.map_err(|cause| Error::Work { path: input.to_owned(), cause })?;
        self.show([&before, &after], &account, input).map(|()| account)
    }

    /// What [`run`](Self::run) reads and writes.
    pub fn files(&self, input: &Path, output: &Path) -> Files {
        let mut files = Files { in_place: true, ..Files::new(input, output) };
        files.reads.extend_from_slice(&self.stage_files);
        files.writes.extend(self.views().cloned());
        for [source, copy] in side_files::of(input, output) {
            files.reads.push(source);
            files.writes.push(copy);
        }
        files
    }

    /// The result goes last, so that where it exists all else does.
    pub(crate) fn commit(
        &self,
        result: Draft,
        mut others: Vec<Draft>,
        [input, output]: [&Path; 2],
    ) -> Result<(), Error> {
        for paths in side_files::of(input, output) {
            others.push(side_files::draft(&paths)?);
        }
        outputs::commit(others.into_iter().chain([result]))
    }

    /// Does the part of the job that needs no file.
    ///
    /// # Errors
    /// If a setting does not suit the surface, or the stage fails.
    pub fn apply(
        &self,
        stage: &dyn Stage,
        surface: &mut Surface,
        cx: &Context,
    ) -> geom_core::Result<Account> {
        let (listener, cx) = Listener::on(cx);
        let scratch = self.scratch.clone().unwrap_or_else(std::env::temp_dir);
        let bounded = Bounded { stage, budget: Budget::new(self.memory, &cx), scratch: &scratch };
        self.work(&bounded, surface, None, &cx).map(|account| listener.complete(account))
    }

    /// Refuses, before any work, settings that are out of range and views that cannot be written.
    ///
    /// # Errors
    /// Names the first.
    pub fn check(&self, stage: &dyn Stage) -> Result<(), Error> {
        self.check_settings(stage).and_then(|()| self.check_views())?;
        let (reads, writes) = (self.stage_files.clone(), self.views().cloned().collect());
        Files { reads, writes, in_place: false }.check(&self.read, self.force)
    }

    /// Also checks the output, and gives its format.
    pub(crate) fn check_run(
        &self,
        stage: &dyn Stage,
        output: &Path,
        files: &Files,
    ) -> Result<Format, Error> {
        self.check_settings(stage).and_then(|()| self.check_views())?;
        let format = check_output(output, self.write.format)?;
        files.check(&self.read, self.force).map(|()| format)
    }

    pub(crate) fn check_settings(&self, stage: &dyn Stage) -> Result<(), Error> {
        self.restricted(stage).map_err(Error::Settings)?;
        if self.memory.is_some_and(|bytes| bytes < LEAST_MEMORY) {
            return Err(Error::Settings(geom_core::Error::parameter(
                "memory",
                "must be at least 100MB",
            )));
        }
        match &self.scratch {
            Some(folder) if !folder.is_dir() => Err(Error::Usage(format!(
                "{}: the scratch folder does not exist",
                folder.display()
            ))),
            _ => Ok(()),
        }
    }

    /// Not the system's folder, which is often small, or in memory itself.
    pub(crate) fn scratch_for<'a>(&'a self, output: &'a Path) -> &'a Path {
        let beside = output.parent().filter(|folder| !folder.as_os_str().is_empty());
        self.scratch.as_deref().or(beside).unwrap_or(Path::new("."))
    }

    /// The stage on the selected points, and within the limits.
    pub(crate) fn restricted<'a>(
        &self,
        stage: &'a dyn Stage,
    ) -> geom_core::Result<Box<dyn Stage + 'a>> {
        let limited = Limited::new(SparingSplats(stage), self.limits.clone())?;
        Ok(if self.only.is_empty() {
            Box::new(limited)
        } else {
            Box::new(Selected::new(limited, self.only.clone()))
        })
    }

    pub(crate) fn place_sensor(&self, surface: &mut Surface) -> geom_core::Result<()> {
        let Some(viewpoint) = self.viewpoint else { return Ok(()) };
        geom_core::check::finite("viewpoint", viewpoint.as_slice())?;
        surface.set_sensor(surface.sensor().moved_to(viewpoint))
    }

    pub(crate) fn work(
        &self,
        stage: &dyn Stage,
        surface: &mut Surface,
        output: Option<&Path>,
        cx: &Context,
    ) -> geom_core::Result<Account> {
        warn_of_degrees(surface.units(), surface.bounds(), cx);
        self.place_sensor(surface)?;
        let before = surface.clone();
        self.restricted(stage)?.apply(surface, cx)?;
        if self.limits != Limits::default() || !self.only.is_empty() {
            position_update::keep_sound(&before, surface, cx)?;
        }
        geom_io::inherit_coordinate_system(surface, &before);
        cx.timed("making the account", |cx| self.account_for(&before, surface, output, cx))
    }

    /// The account of the moves as `output` will hold them, which it also stores if asked to.
    pub(crate) fn account_for(
        &self,
        before: &Surface,
        surface: &mut Surface,
        output: Option<&Path>,
        cx: &Context,
    ) -> geom_core::Result<Account> {
        if let Some(output) = output {
            geom_io::round_as_stored(surface, output, &self.write, cx)
                .map_err(geom_core::Error::other)?;
        }
        let is_replaced = |old: &&Attribute| {
            old.name() == Attribute::NORMAL
                && surface.attribute(old.domain(), old.name()).is_some_and(|new| new != *old)
        };
        if surface.has_vertices_of(before)
            && before.attributes().iter().any(|old| is_replaced(&old))
        {
            cx.note("replaced its stored normals");
        }
        let moves = geom_metrics::moves(before, surface);
        let account = Account::of(before, surface, moves.as_deref());
        if let (Kind::Mesh, Some(moved)) = (before.kind(), account.moved) {
            let local = LocalFrame::of(before).localised(before)?;
            if moved.max > 0.01 * local.bounds().diagonal()
                && !geom_metrics::is_congruent(before, surface)
                && let Some(reason) = scan_noise::design(&local)?
            {
                cx.warn(format!("this looks like a design, with {reason}: a filter for scans may have spoilt its shape"));
            }
        }
        match moves.filter(|_| self.store_move) {
            Some(moves) => {
                let lengths: Vec<f32> = moves.into_iter().map(|length| length as f32).collect();
                surface.set_attribute(Attribute::new(Self::MOVED, Domain::Vertex, 1, lengths)?)?;
            }
            None if self.store_move => cx.warn("no move is stored, since the points are new"),
            None => {}
        }
        Ok(account)
    }
}

/// Warns of a small patch far from the origin, within the range of degrees, and far higher than wide.
pub(crate) fn warn_of_degrees(units: Units, bounds: Bounds, cx: &Context) {
    let (size, reach) = (bounds.max - bounds.min, bounds.min.abs().sup(&bounds.max.abs()));
    let plan = size.x.max(size.y);
    if units == Units::Unknown
        && reach.x.max(reach.y) <= 180.0
        && reach.x.min(reach.y) <= 90.0
        && size.x.min(size.y) > 0.0
        && reach.x.max(reach.y) > 10.0 * plan
        && size.z > 100.0 * plan
    {
        cx.warn("x and y look like degrees, but are taken as lengths; if they are degrees, give `units` degrees");
    }
}
