//! The picture and the page that show what a job did.

use super::{Account, Error, Job, Outcome, Status, account::grouped, error::Failure, outputs};
use geom_core::{Context, Kind, LocalFrame, Surface};
use geom_render::{Changes, Index, Report};
use std::path::{Path, PathBuf};

/// Refuses, before any work, a page that could not be written.
pub(super) fn check_page(path: &Path) -> Result<(), Error> {
    let is = |wanted: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
    if !is("html") && !is("htm") {
        return Err(Error::Usage(format!("{}: a report's name must end in .html", path.display())));
    }
    Ok(geom_io::check_writable(path)?)
}

pub(super) fn write_page(path: &Path, page: &str) -> Result<(), Error> {
    Ok(geom_io::write_atomically(path, |file| file.write_all(page.as_bytes()))?)
}

/// The last part of a path. A page that is mailed need not tell where the file lay.
pub(super) fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Where one file's picture or page goes in a folder's run: `look.png` gives `look/NAME.png`.
fn own_path(view: &Path, input: &Path) -> PathBuf {
    view.with_extension("")
        .join(input.file_name().unwrap_or_default())
        .with_added_extension(view.extension().unwrap_or_default())
}

impl Job {
    pub(super) fn check_views(&self) -> Result<(), Error> {
        self.view.check().map_err(Error::Settings)?;
        self.preview.as_deref().map_or(Ok(()), outputs::check_picture)?;
        self.report.as_deref().map_or(Ok(()), check_page)
    }

    /// The job for one file of a folder. Makes the folders for its picture and its page.
    pub(super) fn for_file(&self, input: &Path) -> Result<Self, Error> {
        let mut job = self.clone();
        for view in job.preview.iter_mut().chain(&mut job.report) {
            let folder = view.with_extension("");
            std::fs::create_dir_all(&folder)
                .map_err(|error| Failure::from(geom_core::Error::other(error)).on(&folder))?;
            *view = own_path(view, input);
        }
        Ok(job)
    }

    /// Somewhere to gather the changes of a cloud of `count` points, if they are to be shown.
    pub(super) fn changes(&self, count: usize) -> Option<Changes> {
        (self.preview.is_some() || self.report.is_some()).then(|| Changes::new(count))
    }

    /// Writes the [`preview`](Self::preview) and the [`report`](Self::report), if there are any, of
    /// work that [`apply`](Self::apply) did after a [`check`](Self::check). `name` is the page's title.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn show(
        &self,
        [before, after]: [&Surface; 2],
        account: &Account,
        name: &Path,
        cx: &Context,
    ) -> Result<(), Error> {
        let failed = |cause| Failure::Work(cause).on(name);
        if let Some(path) = &self.preview {
            let picture = outputs::preview(before, after, &self.view).map_err(failed)?;
            outputs::write_picture(&picture.into(), None, path, cx)?;
        }
        let Some(path) = &self.report else { return Ok(()) };
        let frame = LocalFrame::of(before);
        let mut changes = Changes::new(before.positions().len());
        changes.add(frame, &outputs::in_materials(before), after).map_err(failed)?;
        let mut report = self.report_of(account, &changes, name);
        add_health(&mut report, frame, [before, after], ["Before", "After"]).map_err(failed)?;
        write_page(path, &report.html(&changes, &self.view).map_err(failed)?)
    }

    pub(super) fn show_parts(
        &self,
        account: &Account,
        changes: &Changes,
        input: &Path,
        cx: &Context,
    ) -> Result<(), Failure> {
        if let Some(path) = &self.preview {
            outputs::write_picture(&changes.preview(&self.view)?.into(), None, path, cx)?;
        }
        let Some(path) = &self.report else { return Ok(()) };
        Ok(write_page(path, &self.report_of(account, changes, input).html(changes, &self.view)?)?)
    }

    fn report_of(&self, account: &Account, changes: &Changes, input: &Path) -> Report {
        let mut report = Report::new(name_of(input), account.to_string());
        report.warnings.clone_from(&account.warnings);
        report.command.clone_from(&self.command);
        let length = |length| account.units.describe(length);
        let mut found = vec![["Input".to_owned(), account.input.to_string()]];
        let mut add = |name: &str, value: Option<String>| {
            found.extend(value.map(|value| [name.to_owned(), value]))
        };
        add("Output", (account.output != account.input).then(|| account.output.to_string()));
        add("Kind of scan", account.scan.map(str::to_owned));
        add("Noise", account.noise.map(length));
        add("Viewpoint", account.viewpoint.map(|[x, y, z]| format!("{x:.3}, {y:.3}, {z:.3}")));
        add("Outliers", account.outliers.map(grouped));
        for own in &account.left_alone {
            add("Left alone", Some(format!("{} {}", grouped(own.count), own.reason)));
        }
        report.add_table("What was found", found);

        let mut figures = Vec::new();
        if let Some(moved) = account.moved {
            figures.push(["Points that moved".to_owned(), grouped(moved.count)]);
            figures.extend(
                [("Mean", moved.mean), ("Root mean square", moved.rms)]
                    .map(|(name, own)| [name.to_owned(), length(own)]),
            );
        }
        let ranks = [
            ("Half are within", 0.5),
            ("95% are within", 0.95),
            ("99% are within", 0.99),
            ("Largest", 1.0),
        ];
        figures
            .extend(ranks.map(|(name, share)| [name.to_owned(), length(changes.quantile(share))]));
        report.add_table(
            if account.moved.is_some() { "Moves" } else { "Distance from the input" },
            figures,
        );
        report
    }
}

/// Adds the health of those of two surfaces that are meshes.
pub(super) fn add_health(
    report: &mut Report,
    frame: LocalFrame,
    sides: [&Surface; 2],
    names: [&str; 2],
) -> geom_core::Result<()> {
    let headings =
        ["", "Pieces", "Open edges", "Non-manifold edges", "Crossing faces", "Closed", "Volume"];
    let mut rows = headings.map(|heading| vec![heading.to_owned()]);
    for (mesh, name) in sides.into_iter().zip(names).filter(|(side, _)| side.kind() == Kind::Mesh) {
        let own = geom_metrics::health(&frame.localised(mesh)?)?;
        let [pieces, open, shared, crossing] =
            [own.pieces, own.open_edges, own.non_manifold_edges, own.crossing_faces].map(grouped);
        let closed = if own.closed { "yes" } else { "no" }.to_owned();
        let volume = own.volume.map_or("none".to_owned(), |own| {
            format!("{:?}", format!("{own:.4e}").parse().unwrap_or(own))
        });
        rows.iter_mut()
            .zip([name.to_owned(), pieces, open, shared, crossing, closed, volume])
            .for_each(|(row, cell)| row.push(cell));
    }
    if rows[0].len() > 1 {
        report.add_table("The mesh's health", rows);
    }
    Ok(())
}

/// Writes the page that lists a folder's pages, if the job has a report.
pub(super) fn write_index(job: &Job, input: &Path, outcomes: &[Outcome]) -> Result<(), Error> {
    let Some(path) = &job.report else { return Ok(()) };
    let mut index = Index::new(
        name_of(input),
        ["File", "Points", "Noise", "Mean move", "Largest move", "Remarks"],
    );
    for Outcome { input, status, .. } in outcomes {
        let cells = match status {
            Status::Done(own) => {
                let lengths =
                    [own.noise, own.moved.map(|own| own.mean), own.moved.map(|own| own.max)];
                let [noise, mean, max] = lengths.map(|length| {
                    length.map(|length| own.units.describe(length)).unwrap_or_default()
                });
                [grouped(own.input.vertices), noise, mean, max, own.warnings.join("; ")]
            }
            Status::Skipped => ["", "", "", "", "done in an earlier run"].map(str::to_owned),
            Status::Failed { error } => {
                ["", "", "", "", &format!("failed: {error}")].map(str::to_owned)
            }
        };
        let page = own_path(path, input);
        let has_page = page.is_file() && !matches!(status, Status::Failed { .. });
        let link =
            page.strip_prefix(path.parent().unwrap_or(Path::new(""))).ok().filter(|_| has_page);
        index.add(name_of(input), link, cells);
    }
    write_page(path, &index.html())
}
