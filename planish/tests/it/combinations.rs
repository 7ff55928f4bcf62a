//! Every filter with every guidance that it takes and every updater.

use crate::error;
use planish::{
    Context, Error, Registry, Stage, Surface,
    geom_shapes::{Noise, add_noise, cube, sample},
};
use rayon::prelude::*;

/// A part as a pipeline file names it. The rolling paper's default radius, 4% of the diagonal,
/// holds hardly a neighbour on a shape this small.
fn part(name: &str, more: &str) -> String {
    let radius = if matches!(name, "rolling" | "patch-shift" | "median") { ", r = 3" } else { "" };
    format!("{{ name = {name:?}{radius}{more} }}")
}

fn failures(noisy: &Surface, truth: &Surface) -> Vec<String> {
    let registry = Registry::default();
    let file = |filter: &str, updater: &str| {
        format!("version = 1\n[[stage]]\nfilter = {filter}\nupdater = {}", part(updater, ""))
    };
    let mut filters = Vec::new();
    for filter in registry.filter_names() {
        let guided =
            |guidance: &&str| part(filter, &format!(", guidance = {}", part(guidance, "")));
        let guided: Vec<_> = registry.guidance_names().iter().map(guided).collect();
        match registry.pipeline(file(&guided[0], "plain")) {
            Ok(_) => filters.extend(guided),
            Err(error) => {
                assert!(error.to_string().contains("has no key \"guidance\""), "{error}");
                filters.push(part(filter, ""));
            }
        }
    }
    let updaters = registry.updater_names();
    let files: Vec<_> = filters.iter().flat_map(|f| updaters.iter().map(|u| file(f, u))).collect();
    assert!(files.len() > 150);
    let before = error(noisy, truth);
    let fails = |file: &String| {
        let (pipeline, mut result) = (registry.pipeline(file).unwrap(), noisy.clone());
        let refusal = pipeline.accepts(noisy.kind());
        let sound = match (pipeline.apply(&mut result, &Context::default()), refusal) {
            (Ok(()), Ok(_)) => error(&result, truth) < before,
            (Err(Error::Unsupported(reason)), Err(_)) => {
                (reason.contains("mesh") || reason.contains("cloud"))
                    && result.positions() == noisy.positions()
            }
            _ => false,
        };
        (!sound)
            .then(|| format!("{file}\nleaves {:.2} of the error", error(&result, truth) / before))
    };
    files.par_iter().filter_map(fails).collect()
}

#[test]
fn each_improves_a_noisy_shape_or_is_refused_before_any_work() {
    let truth = cube(18);
    for clean in [truth.clone(), sample(&truth, 5000, 1)] {
        let failures = failures(&add_noise(&clean, Noise::AlongNormals(0.2), 2), &truth);
        assert!(failures.is_empty(), "on a {}:\n{}", clean.kind(), failures.join("\n"));
    }
}
