//! One timed run, in a process of its own so that its peak memory is its own.

use crate::{
    recipe::{self, clocked},
    report::system_fact,
};
use anyhow::{Context as _, Result, ensure};
use clap::Args;
use geom_core::{Context, Stage};
use serde::{Deserialize, Serialize};
use std::{
    path::{Path, PathBuf},
    process::Command,
};

/// Runs are repeated until they have taken this long, if they may be.
const ENOUGH_SECONDS: f64 = 1.0;

#[derive(Args)]
pub struct Job {
    recipe: String,
    input: PathBuf,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Cost {
    /// For reading, working and writing.
    pub seconds: f64,
    /// The peak resident memory, which only Linux tells us.
    pub bytes: Option<f64>,
}

impl Job {
    pub fn run(&self) -> Result<()> {
        let stage = recipe::build(&self.recipe)?;
        let (outcome, seconds) = clocked(|| {
            let mut surface = geom_io::read(&self.input)?;
            stage.apply(&mut surface, &Context::default())?;
            anyhow::Ok(geom_io::write(&surface, self.input.with_extension("out.ply"))?)
        });
        outcome?;
        let peak = system_fact("/proc/self/status", "VmHWM");
        let kilobytes = peak.and_then(|text| text.trim_end_matches(" kB").parse::<f64>().ok());
        let cost = Cost { seconds, bytes: kilobytes.map(|count| count * 1024.0) };
        println!("{}", serde_json::to_string(&cost)?);
        Ok(())
    }
}

/// The cost of the fastest of `most` runs or fewer.
pub fn measure(recipe: &str, input: &Path, threads: usize, most: usize) -> Result<Cost> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["measure", recipe]).arg(input).env("RAYON_NUM_THREADS", threads.to_string());
    let mut costs: Vec<Cost> = Vec::new();
    while costs.len() < most && costs.iter().map(|cost| cost.seconds).sum::<f64>() < ENOUGH_SECONDS
    {
        let output = command.output()?;
        let (status, fault) = (output.status, String::from_utf8_lossy(&output.stderr));
        ensure!(status.success(), "`{recipe}` on {} ended with {status}: {fault}", input.display());
        costs.push(serde_json::from_slice(&output.stdout)?);
    }
    costs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).context("nothing was run")
}
