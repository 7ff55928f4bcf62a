//! The recipes and pipelines, on generated shapes.
#![allow(clippy::unwrap_used, clippy::panic)]

mod calls;
mod clouds;
mod cluster;
mod combinations;
mod containers;
mod denoise;
mod detexture;
mod limits;
mod methods;
mod pipeline_files;
mod projects;
mod scenes;
mod soundness;
mod steady;

use planish::{Context, Stage, Surface, geom_metrics};

fn applied(stage: &(impl Stage + ?Sized), surface: &Surface) -> Surface {
    let mut result = surface.clone();
    stage.apply(&mut result, &Context::default()).unwrap();
    result
}

/// The RMS distance to the true shape.
fn error(result: &Surface, truth: &Surface) -> f64 {
    geom_metrics::compare(result, truth).unwrap().to_truth.rms
}
