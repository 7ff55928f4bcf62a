//! The native part of the Python package: it hands arrays and options to the command's own job.
//!
//! Options arrive as the words of a command line, so that the two cannot differ.
#![cfg(feature = "extension")]

mod call;
mod errors;
mod folders;
mod pickling;
mod surface;

use call::Call;
use planish::{Kind, LocalFrame, METHODS, Registry, geom_io, geom_metrics, job};
use planish_cli::Task;
use pyo3::prelude::*;
use std::{ffi::OsString, path::PathBuf};
use surface::Surface;

/// The command's allocator, for the command's speed.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Call>()?;
    module.add_class::<Surface>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(options, module)?)?;
    module.add_function(wrap_pyfunction!(stages, module)?)?;
    module.add_function(wrap_pyfunction!(apply, module)?)?;
    module.add_function(wrap_pyfunction!(read, module)?)?;
    module.add_function(wrap_pyfunction!(write, module)?)?;
    module.add_function(wrap_pyfunction!(compare, module)?)?;
    module.add_function(wrap_pyfunction!(health, module)?)?;
    module.add_function(wrap_pyfunction!(folders::process, module)?)?;
    module.add_function(wrap_pyfunction!(folders::plan, module)?)?;
    module.add_function(wrap_pyfunction!(folders::run_file, module)?)
}

#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| planish_cli::run(words))
}

#[pyfunction]
fn options(command: &str) -> Vec<(String, String)> {
    Task::options(command)
}

/// A stage's name, what it does if it is a method, and its keys with their defaults.
type Described = (String, Option<&'static str>, Vec<(String, Option<String>)>);

#[pyfunction]
fn stages() -> Vec<Described> {
    let registry = Registry::default();
    let describe = |name: &str| {
        let keys = registry
            .parameters(name)
            .into_iter()
            .map(|parameter| (parameter.key, parameter.default));
        (
            name.to_owned(),
            METHODS.iter().find(|method| method.0 == name).map(|method| method.1),
            keys.collect(),
        )
    };
    registry.stage_names().into_iter().map(describe).collect()
}

/// The result, and its account as JSON.
#[pyfunction]
fn apply(
    py: Python<'_>,
    call: &Call,
    surface: &Surface,
    target: Option<&Surface>,
) -> PyResult<(Surface, String)> {
    call.run(py, |cx| {
        let (Task { stage, job, paths: [name, _], .. }, mut after) =
            (call.task_with(target.map(|held| held.0.clone()))?, surface.0.clone());
        job.check(&stage)?;
        after.set_units(job.read.units.unwrap_or(after.units()));
        let before = after.clone();
        let account = job.apply(&stage, &mut after, cx)?;
        job.show([&before, &after], &account, &name)?;
        Ok((Surface(after), serde_json::to_string(&account)?))
    })
}

#[pyfunction]
fn read(py: Python<'_>, call: &Call) -> PyResult<Surface> {
    call.run(py, |cx| {
        let Task { job, paths: [input, _], .. } = call.task()?;
        Ok(Surface(geom_io::read_with(input, &job.read, cx)?))
    })
}

#[pyfunction]
fn write(py: Python<'_>, call: &Call, surface: &Surface) -> PyResult<()> {
    call.run(py, |cx| {
        let (Task { mut job, paths: [_, output], .. }, mut own) = (call.task()?, surface.0.clone());
        job.write.format = Some(job::check_output(&output, job.read.format)?);
        own.set_units(job.read.units.unwrap_or(own.units()));
        Ok(geom_io::write_with(&own, output, &job.write, cx)?)
    })
}

#[pyfunction]
fn compare(
    py: Python<'_>,
    call: &Call,
    sides: [PyRef<'_, Surface>; 2],
    names: [PathBuf; 2],
    tolerance: Option<&str>,
    outputs: [Option<PathBuf>; 2],
    switches: [bool; 2],
) -> PyResult<String> {
    let sides = [&sides[0].0, &sides[1].0];
    call.run(py, |cx| {
        let mut compare = job::Compare::default();
        compare.tolerance = tolerance.map(str::parse).transpose()?;
        [compare.store, compare.report] = outputs;
        [compare.force, compare.align] = switches;
        compare.command.clone_from(&call.text);
        Ok(serde_json::to_string(&compare.run(sides, [&names[0], &names[1]], cx)?)?)
    })
}

#[pyfunction]
fn health(py: Python<'_>, call: &Call, mesh: &Surface) -> PyResult<String> {
    call.run(py, |_| {
        anyhow::ensure!(mesh.0.kind() == Kind::Mesh, "health needs a mesh, and this is a cloud");
        let local = LocalFrame::of(&mesh.0).localised(&mesh.0)?;
        Ok(serde_json::to_string(&geom_metrics::health(&local)?)?)
    })
}
