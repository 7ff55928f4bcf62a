//! How far one surface lies from another.

use crate::{Error, Files, Size, error::Failure, outputs, views};
use geom_core::{Attribute, Context, Domain, Kind, Length, LocalFrame, Samples, Stage, Surface};
use geom_io::ReadOptions;
use geom_metrics::{Comparison, Deviation};
use geom_render::{Changes, RenderOptions, Report};
use normals_pca::{PcaNormals, PcaParams};
use scan_noise::Scan;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// The job of `planish compare`. The default only measures.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Compare {
    /// The deviation up to which a point counts as `within`.
    pub tolerance: Option<Length>,
    /// A file for the result, with the attribute [`Compare::DEVIATION`].
    pub store: Option<PathBuf>,
    /// An HTML page that shows the two surfaces and the deviation.
    pub report: Option<PathBuf>,
    /// What the page gives as the command that made it.
    pub command: Option<String>,
    /// Replaces outputs that exist.
    pub force: bool,
}

/// The figures of a [`Compare`]. They serialise as one object.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Compared {
    /// The errors of the result.
    #[serde(flatten)]
    pub errors: Comparison,
    /// Its signed deviation.
    pub deviation: Deviation,
}

impl Compare {
    /// The name of the attribute that [`store`](Self::store) writes.
    pub const DEVIATION: &str = "deviation";

    /// Refuses, before any work, what could not be done. `inputs` are the files of the result and
    /// the truth, if they have any, and are read by these `options`.
    ///
    /// # Errors
    /// If the tolerance is not positive, or a file cannot or may not be written.
    pub fn check(&self, inputs: &[PathBuf], options: &ReadOptions) -> Result<(), Error> {
        self.tolerance
            .map_or(Ok(()), |own| own.check_positive("tolerance"))
            .map_err(Error::Settings)?;
        self.store.as_deref().map(|path| outputs::check_output(path, None)).transpose()?;
        self.report.as_deref().map_or(Ok(()), views::check_page)?;
        let writes = self.store.iter().chain(&self.report).cloned().collect();
        Files { reads: inputs.to_vec(), writes, in_place: self.store.is_some() }
            .check(options, self.force)
    }

    /// Measures the first surface against the second, and writes what was asked for. `names` are theirs.
    ///
    /// # Errors
    /// If either has no points, or a file cannot be written.
    pub fn run(
        &self,
        [result, truth]: [&Surface; 2],
        names: [&Path; 2],
        cx: &Context,
    ) -> Result<Compared, Error> {
        self.check(&[], &ReadOptions::default())?;
        let mut drafts = Vec::new();
        let failed = |cause| Failure::Work(cause).on(names[0]);
        let (compared, deviations) = self.measure(result, truth, cx).map_err(failed)?;
        if let Some(path) = &self.report {
            let page = self.page([result, truth], names, &compared.deviation, &deviations);
            drafts.push(views::draft_page(path, &page.map_err(failed)?)?);
        }
        if let Some(path) = &self.store {
            let (mut stored, values) = (result.clone(), deviations.iter().map(|&own| own as f32));
            let attribute =
                Attribute::new(Self::DEVIATION, Domain::Vertex, 1, values.collect::<Vec<_>>());
            attribute.and_then(|own| stored.set_attribute(own)).map_err(failed)?;
            drafts.push(geom_io::draft(&stored, path, &Default::default(), cx)?);
        }
        outputs::commit(drafts).map(|()| compared)
    }

    fn measure(
        &self,
        result: &Surface,
        truth: &Surface,
        cx: &Context,
    ) -> geom_core::Result<(Compared, Vec<f64>)> {
        let frame = LocalFrame::of(truth);
        let (result, mut truth) = (frame.localised(result)?, frame.localised(truth)?);
        let (errors, samples) = (geom_metrics::compare(&result, &truth)?, Samples::new(&truth)?);
        let tolerance =
            self.tolerance.map(|own| geom_neighbors::resolve(own, &samples)).transpose()?;
        if truth.kind() == Kind::Cloud && samples.normals().is_empty() {
            let (quiet, mut params) = (cx.clone().on_message(|_| ()), PcaParams::default());
            let (viewpoint, from_above) = Scan::vantage(&truth, &quiet)?;
            (params.viewpoint, params.from_above) = (viewpoint.map(Into::into), from_above);
            PcaNormals::new(params)?.apply(&mut truth, &quiet)?;
        }
        let deviations = geom_metrics::deviations(result.positions(), &truth)?;
        let used: Vec<f64> = Samples::new(&result)?
            .vertex_sources()
            .iter()
            .map(|&own| deviations[own as usize])
            .collect();
        Ok((Compared { errors, deviation: Deviation::of(&used, tolerance) }, deviations))
    }

    fn page(
        &self,
        [result, truth]: [&Surface; 2],
        names: [&Path; 2],
        own: &Deviation,
        deviations: &[f64],
    ) -> geom_core::Result<String> {
        let ([ours, theirs], length) =
            (names.map(views::name_of), |own| truth.units().describe(own));
        let within = own.tolerance.zip(own.within).map(|(tolerance, share)| {
            // Rounded down, so that 100% means all.
            [format!("Within {}", length(tolerance)), format!("{}%", (share * 1e4).floor() / 100.0)]
        });
        let summary =
            format!("{}; 95% of it lies within {} of {theirs}", Size::of(result), length(own.p95));
        let mut report = Report::new(format!("{ours} against {theirs}"), summary);
        report.command.clone_from(&self.command);
        let figures = [
            ("Mean", own.mean),
            ("Farthest inside", own.min),
            ("Farthest outside", own.max),
            ("Half are within", own.p50),
            ("95% are within", own.p95),
            ("99% are within", own.p99),
        ];
        let figures = figures.map(|(name, figure)| [name.to_owned(), length(figure)]);
        report.add_table("Deviation, positive outside", within.into_iter().chain(figures));
        let frame = LocalFrame::of(truth);
        views::add_health(&mut report, frame, [truth, result], ["Reference", "Result"])?;
        let changes = Changes::of_deviations(
            frame,
            &outputs::in_materials(truth),
            &outputs::in_materials(result),
            deviations,
        )?;
        let mut view = RenderOptions::default();
        view.range = own.tolerance;
        report.html(&changes, &view)
    }
}
