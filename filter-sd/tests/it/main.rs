//! The filter against a plain program of the paper's formulas, and the laws that it obeys.
#![allow(clippy::unwrap_used)]

mod laws;
mod reference;
mod signals;

use filter_sd::{SdFilter, SdParams};
use geom_core::{Context, Normal, NormalFilter, Samples, Surface};

fn params(change: impl FnOnce(&mut SdParams)) -> SdParams {
    let mut params = SdParams::denoise();
    change(&mut params);
    params
}

fn filtered(params: &SdParams, surface: &Surface) -> Vec<Normal> {
    let samples = Samples::new(surface).unwrap();
    let filter = SdFilter::new(params.clone()).unwrap();
    filter.filter(&samples, samples.normals(), &Context::default()).unwrap()
}

fn largest_gap(first: &[f64], second: &[f64]) -> f64 {
    assert_eq!(first.len(), second.len());
    first.iter().zip(second).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

fn flat(normals: &[Normal]) -> Vec<f64> {
    normals.iter().flatten().copied().collect()
}
