//! What a suite found, and the files that it is written to.

mod changes;
mod markdown;
mod plot;

pub use changes::number;
pub use changes::{Changes, Slack};

use crate::{Bench, Suite, pictures};
use anyhow::{Context, Result, ensure};
use geom_core::Surface;
use serde::{Deserialize, Serialize};
use std::{
    fs,
    path::{Path, PathBuf},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    suite: Suite,
    quick: bool,
    machine: String,
    sections: Vec<Section>,
}

/// One table, with what it shows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Section {
    title: String,
    about: String,
    pub columns: Vec<String>,
    /// Each row's name and values. A value that does not apply is absent.
    pub rows: Vec<(String, Vec<Option<f64>>)>,
    /// If lower is better: how far a value may rise over a saved run's.
    #[serde(skip)]
    slack: Option<Slack>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    findings: Vec<Finding>,
    /// Captions and file names.
    #[serde(skip)]
    figures: Vec<(String, String)>,
}

/// A paper's claim, and what became of it here.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Finding {
    claim: String,
    /// Absent if it could not be tried.
    reproduced: Option<bool>,
    evidence: String,
}

impl Section {
    pub fn new(title: impl Into<String>, about: &str, columns: &[impl ToString]) -> Self {
        let columns = columns.iter().map(ToString::to_string).collect();
        Self { title: title.into(), about: about.into(), columns, ..Self::default() }
    }

    #[must_use]
    pub fn lower_is_better(self, slack: Slack) -> Self {
        Self { slack: Some(slack), ..self }
    }

    /// Adds a row. Values are kept to five digits.
    pub fn row<V: Into<Option<f64>>>(&mut self, name: &str, values: impl IntoIterator<Item = V>) {
        let short =
            |value: f64| format!("{value:.4e}").parse().ok().filter(|v: &f64| v.is_finite());
        self.rows
            .push((name.into(), values.into_iter().map(|v| v.into().and_then(short)).collect()));
    }

    pub fn finding(&mut self, claim: &str, reproduced: bool, evidence: String) {
        self.findings.push(Finding { claim: claim.into(), reproduced: Some(reproduced), evidence });
    }

    /// A claim that holds if `ours` is less than `other`.
    pub fn finding_less(&mut self, claim: &str, ours: f64, other: f64, unit: &str) {
        let evidence = format!("{} against {} {unit}", number(ours), number(other));
        self.finding(claim, ours < other, evidence);
    }

    pub fn not_tried(&mut self, claim: &str, reason: impl Into<String>) {
        self.findings.push(Finding {
            claim: claim.into(),
            reproduced: None,
            evidence: reason.into(),
        });
    }
}

impl Run {
    /// Reads a saved run, which must be of the same suite and size.
    pub fn load(path: &Path, suite: Suite, quick: bool) -> Result<Self> {
        let fault = || format!("cannot read the saved run {}", path.display());
        let run: Self =
            serde_json::from_slice(&fs::read(path).with_context(fault)?).with_context(fault)?;
        let alike = (run.suite, run.quick) == (suite, quick);
        ensure!(alike, "{} is of another suite, or differs in --quick", path.display());
        Ok(run)
    }

    /// Writes JSON with a line for each row, so that a change reads well as a diff.
    pub fn save(&self, path: &Path) -> Result<()> {
        let mut text = String::new();
        for line in serde_json::to_string_pretty(self)?.lines() {
            let depth = line.len() - line.trim_start().len();
            if depth > 8 || (depth == 8 && line.trim_start().starts_with([']', '}'])) {
                text.pop();
                text += line.trim_start();
            } else {
                text += line;
            }
            text.push('\n');
        }
        write(path, text)
    }
}

/// A run in the making, and the folder for its files.
pub struct Report {
    pub run: Run,
    folder: PathBuf,
}

impl Report {
    pub fn new(folder: PathBuf, bench: &Bench) -> Result<Self> {
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let (suite, quick, machine) = (bench.suite, bench.quick, machine(bench.simd.as_deref()));
        Ok(Self { run: Run { suite, quick, machine, sections: Vec::new() }, folder })
    }

    pub fn add(&mut self, section: Section) {
        eprintln!("{}", section.title);
        self.run.sections.push(section);
    }

    /// Puts the surfaces side by side under the last section.
    pub fn picture(&mut self, caption: &str, surfaces: &[&Surface]) -> Result<()> {
        let options = pictures::sized(if self.run.quick { 240 } else { 440 });
        pictures::save(&pictures::row(surfaces, &options)?, &self.figure(caption, "png")?)
    }

    /// Puts a bar chart under the last section.
    pub fn bars(&mut self, caption: &str, bars: &[(&str, f64)]) -> Result<()> {
        write(&self.figure(caption, "svg")?, plot::bars(caption, bars))
    }

    /// Plots the rows of the last section against `xs`, with both axes logarithmic.
    pub fn lines(&mut self, x_label: &str, xs: &[f64], y_label: &str) -> Result<()> {
        let rows = &self.run.sections.last().context("a plot needs a table")?.rows;
        let chart = plot::lines(x_label, xs, y_label, rows);
        write(&self.figure(&format!("Plot of {y_label} against {x_label}"), "svg")?, chart)
    }

    fn figure(&mut self, caption: &str, extension: &str) -> Result<PathBuf> {
        let number = self.run.sections.len();
        let section = self.run.sections.last_mut().context("a figure needs a section")?;
        let name = format!("figure-{number}-{}.{extension}", section.figures.len() + 1);
        section.figures.push((caption.into(), name.clone()));
        Ok(self.folder.join(name))
    }

    /// Writes the results and the report, and gives the report's path.
    pub fn write(&self, changes: Option<&Changes>) -> Result<PathBuf> {
        self.run.save(&self.folder.join("results.json"))?;
        let path = self.folder.join("report.md");
        write(&path, markdown::page(&self.run, changes))?;
        Ok(path)
    }
}

fn write(path: &Path, text: String) -> Result<()> {
    fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// The value of a `key: value` line in one of Linux's status files.
pub fn system_fact(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    let line = text.lines().find(|line| line.starts_with(key))?;
    Some(line.split_once(':')?.1.trim().into())
}

fn machine(chosen_level: Option<&str>) -> String {
    let cpu = system_fact("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into());
    let level = geom_neighbors::simd::levels().last().map_or("no vectors", |level| level.0);
    let threads = chosen_level.map_or(rayon::current_num_threads(), |_| 1);
    format!("CPU: {cpu}; threads: {threads}; instructions: {}", chosen_level.unwrap_or(level))
}
