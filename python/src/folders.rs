//! Work from file to file: here and now, or in steps for a cluster. Results are JSON.

use crate::call::Call;
use planish::job::TilePlan;
use planish_cli::Task;
use pyo3::prelude::*;
use serde_json::json;
use std::path::PathBuf;

/// What became of each file.
#[pyfunction]
pub fn process(py: Python<'_>, call: &Call) -> PyResult<String> {
    call.run(py, |cx| {
        let Task { stage, job, paths: [input, output], folder, .. } = call.task()?;
        if input.is_dir() {
            let outcomes = job.run_folder(&stage, [&input, &output], &folder, cx, |_| ())?;
            return Ok(serde_json::to_string(&outcomes)?);
        }
        let is_alone = !folder.tiles && folder.to.is_none();
        anyhow::ensure!(
            is_alone || !input.exists(),
            "{}: --tiles and --to are for a folder",
            input.display()
        );
        let mut outcome = json!({"status": "skipped"});
        if !(folder.skip_existing && output.exists()) {
            outcome = serde_json::to_value(job.run(&stage, &input, &output, cx)?)?;
            outcome["status"] = "done".into();
        }
        outcome["file"] = input.to_string_lossy().into();
        outcome["to"] = output.to_string_lossy().into();
        Ok(json!([outcome]).to_string())
    })
}

/// Each input of a folder with its output, and the plan if they are tiles.
#[pyfunction]
pub fn plan(py: Python<'_>, call: &Call) -> PyResult<(Vec<[PathBuf; 2]>, Option<String>)> {
    call.run(py, |cx| {
        let Task { stage, mut job, paths: [input, output], folder, .. } = call.task()?;
        job.check(&stage)?;
        let files = folder.files(&input, &output, &job.read)?;
        let inputs: Vec<_> = files.iter().map(|[input, _]| input.clone()).collect();
        job.scratch.get_or_insert(output);
        let plan = folder.tiles.then(|| job.plan_tiles(&stage, &inputs, cx)).transpose()?;
        Ok((files, plan.as_ref().map(serde_json::to_string).transpose()?))
    })
}

/// Works on file `index` of a [`plan`], and gives what became of it.
#[pyfunction]
pub fn run_file(
    py: Python<'_>,
    call: &Call,
    plan: Option<&str>,
    index: usize,
    paths: [PathBuf; 2],
) -> PyResult<String> {
    call.run(py, |cx| {
        let Task { stage, job, folder, .. } = call.task()?;
        let plan: Option<TilePlan> = plan.map(serde_json::from_str).transpose()?;
        let [input, output] = &paths;
        let work = |_, cx: &_| match &plan {
            Some(plan) => job.run_tile(&stage, plan, index, output, cx),
            None => job.run(&stage, input, output, cx),
        };
        let outcomes = folder.each(std::slice::from_ref(&paths), true, cx, work, |_| ())?;
        Ok(serde_json::to_string(&outcomes.first())?)
    })
}
