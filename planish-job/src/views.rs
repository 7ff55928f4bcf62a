//! The picture and the page that show what a job did.

use crate::{Account, Error, Job, Outcome, Status, account::grouped, error::Failure, outputs};
use geom_core::{Kind, LocalFrame, Surface, sort_by_number};
use geom_io::Draft;
use geom_render::{Changes, Index, Report};
use std::{
    fs::File,
    io::Read,
    path::{MAIN_SEPARATOR, Path, PathBuf},
};

/// Refuses, before any work, a page that could not be written.
pub(crate) fn check_page(path: &Path) -> Result<(), Error> {
    let is = |wanted: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
    if !is("html") && !is("htm") {
        return Err(Error::Usage(format!("{}: a report's name must end in .html", path.display())));
    }
    Ok(geom_io::check_writable(path)?)
}

pub(crate) fn draft_page(path: &Path, page: &str) -> Result<Draft, Error> {
    Ok(Draft::new(path, |file| file.write_all(page.as_bytes()))?)
}

/// The last part of a path. A page that is mailed need not tell where the file lay.
pub(crate) fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Where one file's picture or page goes in a folder's run: `look.png` gives `look/NAME.png`.
fn own_path(view: &Path, input: &Path) -> PathBuf {
    view.with_extension("")
        .join(input.file_name().unwrap_or_default())
        .with_added_extension(view.extension().unwrap_or_default())
}

impl Job {
    pub(crate) fn check_views(&self) -> Result<(), Error> {
        self.view.check().map_err(Error::Settings)?;
        self.preview.as_deref().map_or(Ok(()), outputs::check_picture)?;
        self.report.as_deref().map_or(Ok(()), check_page)
    }

    pub(crate) fn views(&self) -> impl Iterator<Item = &PathBuf> {
        self.preview.iter().chain(&self.report)
    }

    pub(crate) fn has_views(&self) -> bool {
        self.views().next().is_some()
    }

    /// The job for one file of a folder.
    pub(crate) fn for_file(&self, input: &Path) -> Self {
        let mut job = self.clone();
        job.preview
            .iter_mut()
            .chain(&mut job.report)
            .for_each(|view| *view = own_path(view, input));
        job
    }

    /// A message about these files, with their names alone.
    fn without_folders(&self, message: &str, files: [&Path; 2]) -> String {
        let files = files.into_iter().chain(self.views().map(PathBuf::as_path));
        let folders = files.filter_map(Path::parent).chain(self.scratch.as_deref());
        let mut folders: Vec<_> =
            folders.map(|own| own.to_string_lossy()).filter(|own| !own.is_empty()).collect();
        sort_by_number(&mut folders, |folder| -(folder.len() as f64));
        folders.iter().fold(message.to_owned(), |text, folder| {
            text.replace(&format!("{folder}{MAIN_SEPARATOR}"), "")
        })
    }

    /// Somewhere to gather the changes of a cloud of `count` points, if they are to be shown.
    pub(crate) fn changes(&self, count: usize) -> Option<Changes> {
        self.has_views().then(|| Changes::new(count))
    }

    /// Writes the [`preview`](Self::preview) and the [`report`](Self::report), if there are any, of
    /// work that [`apply`](Self::apply) did after a [`check`](Self::check). `name` is the page's title.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn show(&self, sides: [&Surface; 2], account: &Account, name: &Path) -> Result<(), Error> {
        outputs::commit(self.draft_views(sides, account, [name; 2])?)
    }

    pub(crate) fn draft_views(
        &self,
        [before, after]: [&Surface; 2],
        account: &Account,
        files: [&Path; 2],
    ) -> Result<Vec<Draft>, Error> {
        let (failed, mut drafts) = (|cause| Failure::Work(cause).on(files[0]), Vec::new());
        if let Some(path) = &self.preview {
            let picture = outputs::preview(before, after, &self.view).map_err(failed)?;
            drafts.push(outputs::draft_picture(&picture.into(), None, path)?);
        }
        if let Some(path) = &self.report {
            let frame = LocalFrame::of(before);
            let mut changes = Changes::new(before.positions().len());
            let [first, second] = outputs::both_in_materials(before, after);
            changes.add(frame, &first, &second).map_err(failed)?;
            let mut report = self.report_of(account, &changes, files);
            add_health(&mut report, frame, [before, after], ["Before", "After"]).map_err(failed)?;
            drafts.push(draft_page(path, &report.html(&changes, &self.view).map_err(failed)?)?);
        }
        Ok(drafts)
    }

    pub(crate) fn draft_views_of_parts(
        &self,
        account: &Account,
        changes: &Changes,
        files: [&Path; 2],
    ) -> Result<Vec<Draft>, Failure> {
        let mut drafts = Vec::new();
        if let Some(path) = &self.preview {
            drafts.push(outputs::draft_picture(&changes.preview(&self.view)?.into(), None, path)?);
        }
        if let Some(path) = &self.report {
            drafts.push(draft_page(
                path,
                &self.report_of(account, changes, files).html(changes, &self.view)?,
            )?);
        }
        Ok(drafts)
    }

    fn report_of(&self, account: &Account, changes: &Changes, files: [&Path; 2]) -> Report {
        let mut report = Report::new(name_of(files[0]), account.to_string());
        report.warnings =
            account.warnings.iter().map(|own| self.without_folders(own, files)).collect();
        report.command.clone_from(&self.command);
        report.cells = index_cells(account).map(|cell| self.without_folders(&cell, files)).into();
        let length = |length| account.units.describe(length);
        let mut found = vec![["Input".to_owned(), account.input.to_string()]];
        let mut add = |name: &str, value: Option<String>| {
            found.extend(value.map(|value| [name.to_owned(), value]))
        };
        add("Output", (account.output != account.input).then(|| account.output.to_string()));
        add("Kind of scan", account.scan.map(String::from));
        add(
            if account.noise_given { "Noise, as given" } else { "Noise" },
            account.noise.map(length),
        );
        add("Viewpoint", account.viewpoint.map(|[x, y, z]| format!("{x:.3}, {y:.3}, {z:.3}")));
        add("Outliers", account.outliers.map(grouped));
        for own in &account.left_alone {
            add("Left alone", Some(format!("{} {}", grouped(own.count), own.reason)));
        }
        for (kind, &count) in account.mended.iter().filter(|(_, count)| **count > 0) {
            add(&format!("Mended: {kind}"), Some(grouped(count)));
        }
        report.add_table("What was found", found);
        if let [headings, rows @ ..] = &account.primitive_table()[..] {
            let colours =
                account.primitives.iter().flatten().map(|face| face.colour.unwrap_or_default());
            report.set_key(headings, colours.zip(rows.iter().map(Vec::as_slice)));
        }

        if account.moved.is_some_and(|moved| moved.count == 0) {
            return report;
        }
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
pub(crate) fn add_health(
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

const INDEX_HEADINGS: [&str; 8] =
    ["File", "Points", "Written", "Outliers", "Noise", "Mean move", "Largest move", "Remarks"];

/// A file's row under all but the first of those.
fn index_cells(account: &Account) -> [String; 7] {
    let moved = account.moved.filter(|moved| moved.count > 0);
    let counts = [Some(account.input.vertices), Some(account.output.vertices), account.outliers];
    let [read, written, outliers] = counts.map(|count| count.map(grouped).unwrap_or_default());
    let lengths = [account.noise, moved.map(|moved| moved.mean), moved.map(|moved| moved.max)];
    let [noise, mean, max] = lengths
        .map(|length| length.map(|length| account.units.describe(length)).unwrap_or_default());
    [read, written, outliers, noise, mean, max, account.warnings.join("; ")]
}

/// The row that a page of an earlier run holds.
fn earlier_cells(page: &Path) -> Option<[String; 7]> {
    let mut start = Vec::new();
    File::open(page.is_file().then_some(page)?).ok()?.take(1 << 16).read_to_end(&mut start).ok()?;
    Index::cells_of(&String::from_utf8_lossy(&start)).try_into().ok()
}

/// Writes the page that lists a folder's pages.
pub(crate) fn write_index(
    job: &Job,
    path: &Path,
    input: &Path,
    outcomes: &[Outcome],
) -> Result<(), Error> {
    let mut index = Index::new(name_of(input), INDEX_HEADINGS);
    for Outcome { input, output, status } in outcomes {
        let page = own_path(path, input);
        let remark = |text: &str| ["", "", "", "", "", "", text].map(str::to_owned);
        let cells = match status {
            Status::Done(account) => index_cells(account),
            Status::Skipped => {
                earlier_cells(&page).unwrap_or_else(|| remark("done in an earlier run"))
            }
            Status::Failed { error } => remark(&format!("failed: {error}")),
        };
        let has_page = page.is_file() && !matches!(status, Status::Failed { .. });
        let link =
            page.strip_prefix(path.parent().unwrap_or(Path::new(""))).ok().filter(|_| has_page);
        let job = job.for_file(input);
        index.add(
            name_of(input),
            link,
            cells.map(|cell| job.without_folders(&cell, [input, output])),
        );
    }
    outputs::commit([draft_page(path, &index.html())?])
}
