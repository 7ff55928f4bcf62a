//! Tests of low-rank recovery.
#![allow(clippy::unwrap_used)]

mod properties;
mod reference;

use geom_core::{Context, Normal, NormalFilter, Samples, Surface};
use normals_lowrank::{LowRankFilter, LowRankParams};

fn filtered(surface: &Surface, set: impl Fn(&mut LowRankParams)) -> Vec<Normal> {
    let (samples, mut params) = (Samples::new(surface).unwrap(), LowRankParams::default());
    set(&mut params);
    let filter = LowRankFilter::new(params).unwrap();
    filter.filter(&samples, samples.normals(), &Context::default()).unwrap()
}

/// The cloud with each normal turned a different way, by about 10 degrees.
fn with_noisy_normals(cloud: &Surface) -> Surface {
    let shake = |(i, normal): (usize, &Normal)| {
        let wobble = Normal::from_fn(|axis, _| (((3 * i + axis) as f64).powi(2) * 0.37).sin());
        (normal + 0.18 * wobble).normalize()
    };
    let normals: Vec<_> = cloud.vertex_normals().unwrap().iter().enumerate().map(shake).collect();
    let mut noisy = cloud.clone();
    noisy.set_vertex_normals(&normals).unwrap();
    noisy
}
