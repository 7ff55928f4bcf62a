//! Work from file to file: here and now, or in steps for a cluster. Results are JSON.

use crate::call::Call;
use planish::job::{Entry, Folder, TilePlan};
use planish_cli::Task;
use pyo3::prelude::*;
use serde_json::json;
use std::path::PathBuf;

/// What became of each file.
#[pyfunction]
pub fn process(py: Python<'_>, call: &Call) -> PyResult<String> {
    call.run(py, |cx| {
        let task = call.task()?;
        let Task { stage, job, paths: [input, output], folder, .. } = &task;
        if input.is_dir() {
            let outcomes = job.run_folder(stage, [input, output], folder, cx, |_| ())?;
            return Ok(serde_json::to_string(&outcomes)?);
        }
        let is_alone = !folder.tiles && folder.to.is_none();
        anyhow::ensure!(
            is_alone || !input.exists(),
            "{}: `tiles` and `to` are for a folder",
            input.display()
        );
        let mut outcome = json!({"status": "skipped"});
        if !task.is_skipped() {
            outcome = serde_json::to_value(job.run(stage, input, output, cx)?)?;
            outcome["status"] = "done".into();
        }
        outcome["file"] = input.to_string_lossy().into();
        outcome["to"] = output.to_string_lossy().into();
        Ok(json!([outcome]).to_string())
    })
}

/// An input, its output, and whether it is skipped.
type File = (PathBuf, PathBuf, bool);

/// The files of a folder, and the plan if they are tiles. Refuses outputs that may not be written.
#[pyfunction]
pub fn plan(py: Python<'_>, call: &Call) -> PyResult<(Vec<File>, Option<String>)> {
    call.run(py, |cx| {
        let Task { stage, job, paths: [input, output], folder, .. } = call.task()?;
        let (entries, plan) = job.plan_folder(&stage, [&input, &output], &folder, cx)?;
        let files = entries.into_iter().map(|own| (own.input, own.output, own.is_skipped));
        Ok((files.collect(), plan.as_ref().map(serde_json::to_string).transpose()?))
    })
}

/// Works on file `index` of a [`plan`], and gives what became of it.
#[pyfunction]
pub fn run_file(
    py: Python<'_>,
    call: &Call,
    plan: Option<&str>,
    index: usize,
    file: File,
) -> PyResult<String> {
    call.run(py, |cx| {
        let Task { stage, mut job, .. } = call.task()?;
        // The plan has checked the outputs, so one that exists now is from an earlier try of this task.
        job.force = true;
        let plan: Option<TilePlan> = plan.map(serde_json::from_str).transpose()?;
        let entry = Entry { input: file.0, output: file.1, is_skipped: file.2 };
        let Entry { input, output, .. } = &entry;
        let work = |_, cx: &_| match &plan {
            Some(plan) => job.run_tile(&stage, plan, index, output, cx),
            None => job.run(&stage, input, output, cx),
        };
        let outcomes = Folder::each(std::slice::from_ref(&entry), true, cx, work, |_| ())?;
        Ok(serde_json::to_string(&outcomes.first())?)
    })
}
