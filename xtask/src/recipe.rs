//! Stages written as one line of text, such as `normals | lowrank rounds=2`.

use anyhow::{Context as _, Result};
use geom_core::{Context, Kind, Pipeline, Stage, Surface};
use planish::Registry;
use std::time::Instant;

/// `denoise`, and then each published method.
pub fn methods() -> Vec<&'static str> {
    ["denoise"].into_iter().chain(planish::METHODS.iter().map(|method| method.0)).collect()
}

pub fn build(recipe: &str) -> Result<Pipeline> {
    let registry = Registry::default();
    recipe.split('|').try_fold(Pipeline::new(), |pipeline, stage| {
        let mut words = stage.split_whitespace();
        let name = words.next().context("a stage has no name")?;
        let values: Option<Vec<_>> = words.map(|word| word.split_once('=')).collect();
        let stage = registry.stage(name, &values.context("settings are KEY=VALUE")?);
        Ok(pipeline.then(stage.with_context(|| format!("cannot build `{recipe}`"))?))
    })
}

/// Those of the recipes that take this kind of surface.
pub fn taking<'a>(kind: Kind, recipes: &[&'a str]) -> Result<Vec<&'a str>> {
    let mut taken = Vec::new();
    for &recipe in recipes {
        taken.extend(build(recipe)?.accepts(kind).ok().map(|_| recipe));
    }
    Ok(taken)
}

pub fn apply(recipe: &str, input: &Surface) -> Result<Surface> {
    Ok(timed(recipe, input)?.0)
}

/// The result, and the seconds that it took.
pub fn timed(recipe: &str, input: &Surface) -> Result<(Surface, f64)> {
    let (stage, mut surface) = (build(recipe)?, input.clone());
    // This drops the indices that an earlier run left on the input.
    surface.set_positions(input.positions().to_vec())?;
    let (outcome, seconds) = clocked(|| stage.apply(&mut surface, &Context::default()));
    outcome.with_context(|| format!("`{recipe}` failed"))?;
    Ok((surface, seconds))
}

/// What the work gives, and the seconds that it took.
pub fn clocked<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}
