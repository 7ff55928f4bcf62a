//! Each paper's own experiments, beside what it published.

mod lowrank;
mod quadric;
mod rolling;
mod sd;

use crate::{
    Bench,
    data::{self, Folder},
    recipe,
    report::{Report, Section, Slack},
};
use anyhow::Result;
use geom_core::Surface;
use geom_metrics::{Comparison, compare};

const ERRORS: Slack = Slack { share: 0.1, amount: 0.02 };

pub fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let models = bench.data.as_deref().map(Folder::open).transpose()?.unwrap_or_default();
    let mut lab = Lab { report, models, quick: bench.quick };
    for paper in bench.chosen(&["sd", "quadric", "lowrank", "rolling"])? {
        match paper {
            "sd" => sd::run(&mut lab)?,
            "quadric" => quadric::run(&mut lab)?,
            "lowrank" => lowrank::run(&mut lab)?,
            _ => rolling::run(&mut lab)?,
        }
    }
    Ok(())
}

struct Lab<'a> {
    report: &'a mut Report,
    models: Folder,
    quick: bool,
}

/// A time in a paper's table: the model, its faces or points, the settings, and the seconds.
type Timing = (&'static str, usize, &'static str, f64);

impl Lab<'_> {
    /// `small` in a quick run, and otherwise `full`.
    fn size(&self, small: usize, full: usize) -> usize {
        if self.quick { small } else { full }
    }

    /// Our times beside a paper's, on generated shapes of about its models' sizes.
    fn timings(
        &mut self,
        title: &str,
        theirs: &str,
        shape: fn(usize) -> Surface,
        timings: &[Timing],
    ) -> Result<()> {
        let about = format!(
            "Seconds without reading or writing, at the paper's settings. Ours are on a noisy bracket \
             of about the model's size, and the paper's on {theirs}, so the ratio is only a guide."
        );
        let columns = ["the paper's size", "our size", "the paper", "ours", "times as fast"];
        let mut section = Section::new(title, &about, &columns);
        if self.quick {
            section.not_tried("the timings", "they need a full run");
        }
        for &(model, size, settings, published) in timings.iter().filter(|_| !self.quick) {
            let input = shape(size);
            let (seconds, count) = (recipe::timed(settings, &input)?.1, data::size(&input) as f64);
            let ratio = (published / size as f64) / (seconds / count);
            section.row(
                &format!("{model}: {settings}"),
                [size as f64, count, published, seconds, ratio],
            );
        }
        self.report.add(section);
        Ok(())
    }
}

/// Runs each named recipe, adds a row of its measures, and gives those.
fn variants<const ROWS: usize, const COLUMNS: usize>(
    section: &mut Section,
    input: &Surface,
    recipes: [(&str, &str); ROWS],
    mut measure: impl FnMut(&Surface) -> Result<[f64; COLUMNS]>,
) -> Result<[[f64; COLUMNS]; ROWS]> {
    let mut rows = [[0.0; COLUMNS]; ROWS];
    for (row, (name, settings)) in rows.iter_mut().zip(recipes) {
        *row = measure(&recipe::apply(settings, input)?)?;
        section.row(name, *row);
    }
    Ok(rows)
}

const MESH_COLUMNS: [&str; 3] =
    ["normal error, degrees", "RMS distance, % of an edge", "flipped faces"];

/// The values under [`MESH_COLUMNS`].
fn mesh_errors(result: &Surface, truth: &Surface) -> Result<[f64; 3]> {
    let Comparison { normal_error, to_truth, spacing, flipped_faces, .. } = compare(result, truth)?;
    let degrees = normal_error.map_or(f64::NAN, |angles| angles.mean);
    Ok([degrees, 100.0 * to_truth.rms / spacing, flipped_faces.unwrap_or(0) as f64])
}

fn lacking(model: &str) -> String {
    format!("--data holds no `{model}`")
}
