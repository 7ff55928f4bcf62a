//! How far one surface lies from another.

use crate::{Account, Error, Files, Size, error::Failure, listener::Listener, outputs, views};
use geom_align::{Align, Misalignment};
use geom_core::{
    Aligned, Attribute, Context, Domain, Kind, Length, LocalFrame, Samples, Stage, Surface, Units,
};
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
    /// Lays the result on the truth first, from any pose.
    pub align: bool,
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
    /// Whether all of it lies within the tolerance, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// The symbol of the unit of length, if a file states one.
    pub unit: Option<&'static str>,
    /// How the result was laid on the truth, if it was.
    #[serde(flatten)]
    pub aligned: Option<Aligned>,
    #[serde(skip)]
    pub(crate) units: Units,
}

/// What a tolerance makes of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every point lies within it.
    Pass,
    /// Some do not.
    Fail,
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
        let (listener, cx) = &Listener::on(cx);
        let [result, truth] = &self.placed(result, truth, &cx.part(0.0, 0.4)).map_err(failed)?;
        let (mut compared, deviations) = self.measure(result, truth, cx).map_err(failed)?;
        let heard = listener.complete(Account::default());
        compared.aligned = heard.aligned;
        if let Some(path) = &self.report {
            let page = self.page([result, truth], names, (&compared, heard), &deviations);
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

    /// Both in the result's units, and aligned if that was asked for. If not, it warns where they should be.
    fn placed(
        &self,
        result: &Surface,
        truth: &Surface,
        cx: &Context,
    ) -> geom_core::Result<[Surface; 2]> {
        let (mut result, truth) = (result.clone(), truth.in_units(result.units())?);
        if self.align {
            Align::new(truth.clone(), scan_noise::deviation).apply(&mut result, cx)?;
            return Ok([result, truth]);
        }
        let frame = LocalFrame::of(&truth);
        match Misalignment::of(&frame.localised(&result)?, &frame.localised(&truth)?)? {
            Some(found) if found.is_far() => cx.warn("the two lie far apart; if they are in different poses, give `align`"),
            Some(found) if found.explains_most() => cx.warn(format!(
                "a rigid move of about {} would explain most of the deviation; `align` makes it first",
                truth.units().describe(found.shift)
            )),
            _ => {}
        }
        cx.check().map(|()| [result, truth])
    }

    fn measure(
        &self,
        result: &Surface,
        truth: &Surface,
        cx: &Context,
    ) -> geom_core::Result<(Compared, Vec<f64>)> {
        let frame = LocalFrame::of(truth);
        let (result, mut truth) = (frame.localised(result)?, frame.localised(truth)?);
        let (errors, samples) =
            (geom_metrics::compare_with(&result, &truth, cx)?, Samples::new(&truth)?);
        let tolerance =
            self.tolerance.map(|own| geom_neighbors::resolve(own, &samples)).transpose()?;
        if truth.kind() == Kind::Cloud && samples.normals().is_empty() {
            let (quiet, mut params) = (cx.clone().on_message(|_| ()), PcaParams::default());
            let (viewpoint, from_above) = Scan::vantage(&truth, &quiet)?;
            (params.viewpoint, params.from_above) = (viewpoint.map(Into::into), from_above);
            PcaNormals::new(params)?.apply(&mut truth, &quiet)?;
        }
        let deviations = geom_metrics::deviations_with(result.positions(), &truth, cx)?;
        let used: Vec<f64> = Samples::new(&result)?
            .vertex_sources()
            .iter()
            .map(|&own| deviations[own as usize])
            .collect();
        let (deviation, units) = (Deviation::of(&used, tolerance), truth.units());
        let verdict =
            deviation.within.map(|within| if within < 1.0 { Verdict::Fail } else { Verdict::Pass });
        Ok((
            Compared { errors, deviation, verdict, unit: units.symbol(), aligned: None, units },
            deviations,
        ))
    }

    fn page(
        &self,
        [result, truth]: [&Surface; 2],
        names: [&Path; 2],
        (compared, heard): (&Compared, Account),
        deviations: &[f64],
    ) -> geom_core::Result<String> {
        let [ours, theirs] = names.map(views::name_of);
        let within = || {
            format!(
                "95% of the points lie within {}",
                truth.units().describe(compared.deviation.p95)
            )
        };
        let lines = [compared.verdict_line().unwrap_or_else(within), Size::of(result).to_string()];
        let mut report = Report::new(
            format!("{ours} against {theirs}"),
            [&lines[..], &heard.notes].concat().join("; "),
        );
        (report.command, report.warnings) = (self.command.clone(), heard.warnings);
        report.tolerance = compared.deviation.tolerance;
        compared.tables().into_iter().for_each(|(title, rows)| report.add_table(title, rows));
        let frame = LocalFrame::of(truth);
        views::add_health(&mut report, frame, [truth, result], ["Reference", "Result"])?;
        let changes = Changes::of_deviations(
            frame,
            &outputs::in_materials(truth),
            &outputs::in_materials(result),
            deviations,
        )?;
        report.html(&changes, &RenderOptions::default())
    }
}
