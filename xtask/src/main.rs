//! Benchmark suites and repository chores. The README describes them.
#![allow(clippy::print_stdout, clippy::print_stderr)]

mod data;
#[cfg(feature = "gpu")]
mod gpu;
mod papers;
mod peers;
mod pictures;
mod quality;
mod recipe;
mod report;
mod scenes;
mod speed;

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser, ValueEnum};
use geom_neighbors::simd;
use report::{Report, Run};
use serde::{Deserialize, Serialize};
use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

/// Benchmark suites and repository chores.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run a suite, and write its results as JSON and as a report with plots and pictures.
    Bench(Bench),
    /// Draw the manual's pictures again.
    Pictures {
        /// The folder to write to [default: docs/images].
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    /// Time one recipe on one file. The speed suite runs this, to give each its own process.
    #[command(hide = true)]
    Measure(speed::Job),
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Suite {
    /// The errors that each method leaves, under each kind of noise.
    Quality,
    /// Each paper's experiments, beside what it published.
    Papers,
    /// Time and memory, and how they grow with size and threads.
    Speed,
    /// Error and time beside MeshLab, CGAL and Open3D, which it installs.
    Peers,
    /// A graphics card's times and results beside the CPU's. It needs the feature gpu.
    Gpu,
}

#[derive(Args)]
struct Bench {
    suite: Suite,
    /// Use small shapes, for a result in seconds.
    #[arg(long)]
    quick: bool,
    /// A folder of models: the pairs to run `quality` or `peers` on, or the public models for `papers`.
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Run only these methods, these papers' experiments, or `error`, `time` or `jobs` of the peers.
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,
    /// The folder to write to [default: target/bench/SUITE].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Compare with an earlier run's JSON, and fail if a result is worse. A plain quick quality
    /// run is compared with xtask/baseline.json.
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,
    /// Run `quality` on one thread with these instructions, such as avx2, as another CPU would.
    #[arg(long, value_name = "LEVEL")]
    simd: Option<String>,
    /// Run `gpu` on this one of `planish devices` [default: the best real card].
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// Rewrite xtask/baseline.json from this quick quality run.
    #[arg(long, requires = "quick", conflicts_with_all = ["data", "only", "compare"])]
    save_baseline: bool,
}

impl Bench {
    /// Those of `all` that `--only` leaves.
    fn chosen<'a>(&self, all: &[&'a str]) -> Result<Vec<&'a str>> {
        for name in &self.only {
            ensure!(all.contains(&name.as_str()), "--only takes {}, not {name:?}", all.join(", "));
        }
        let wanted = |name: &&str| self.only.is_empty() || self.only.iter().any(|one| one == name);
        Ok(all.iter().copied().filter(wanted).collect())
    }

    fn at_level(&self, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
        let Some(wanted) = &self.simd else { return work() };
        let (names, levels): (Vec<_>, Vec<_>) = simd::levels().into_iter().unzip();
        let index = names.iter().position(|name| name == wanted);
        let index =
            index.with_context(|| format!("this CPU has {}, not {wanted:?}", names.join(", ")))?;
        // The choice of level holds for one thread only.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        pool.install(|| simd::with_level(levels[index], work))
    }

    fn run(&self) -> Result<()> {
        let baseline = repository().join("xtask/baseline.json");
        let plain = self.quick && self.data.is_none() && self.only.is_empty();
        let has_baseline = plain && self.suite == Suite::Quality;
        ensure!(has_baseline || !self.save_baseline, "only the quality suite has a baseline");
        ensure!(self.suite != Suite::Speed || self.data.is_none(), "speed takes no --data");
        ensure!(self.suite == Suite::Quality || self.simd.is_none(), "only quality takes --simd");
        ensure!(self.suite == Suite::Gpu || self.device.is_none(), "only gpu takes --device");
        let default = (has_baseline && !self.save_baseline).then_some(&baseline);
        let saved = self.compare.as_ref().or(default);
        let saved = saved.map(|path| Run::load(path, self.suite, self.quick)).transpose()?;

        let name = format!("{:?}", self.suite).to_lowercase();
        let folder = self.out.clone().unwrap_or(repository().join("target/bench").join(name));
        let mut report = Report::new(folder, self)?;
        match self.suite {
            Suite::Quality => self.at_level(|| quality::run(self, &mut report))?,
            Suite::Papers => papers::run(self, &mut report)?,
            Suite::Speed => speed::run(self, &mut report)?,
            Suite::Peers => peers::run(self, &mut report)?,
            #[cfg(feature = "gpu")]
            Suite::Gpu => gpu::run(self, &mut report)?,
            #[cfg(not(feature = "gpu"))]
            Suite::Gpu => return again_with_gpu(),
        }
        let changes = saved.map(|saved| report.run.changes_since(&saved, !self.only.is_empty()));
        println!("{}", report.write(changes.as_ref())?.display());
        if self.save_baseline {
            report.run.save(&baseline).context("cannot save the baseline")?;
        }
        changes.map_or(Ok(()), |changes| changes.verdict())
    }
}

/// Builds this program with the feature, and gives it the same words.
#[cfg(not(feature = "gpu"))]
fn again_with_gpu() -> Result<()> {
    let mut cargo = std::process::Command::new(env!("CARGO"));
    cargo.args(["run", "--release", "--package=xtask", "--features=gpu", "--"]);
    let status = cargo.args(std::env::args_os().skip(1)).status();
    ensure!(status.context("build xtask with the feature gpu")?.success(), "the suite failed");
    Ok(())
}

fn repository() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(bench) => bench.run(),
        Task::Pictures { out } => pictures::draw(&out.unwrap_or(repository().join("docs/images"))),
        Task::Measure(job) => job.run(),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
