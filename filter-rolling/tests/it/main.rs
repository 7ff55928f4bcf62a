//! Tests of the rolling filter, its labels and its guidance.
#![allow(clippy::unwrap_used)]

mod filter;
mod labels;
mod twin;

use filter_rolling::{RollingFilter, RollingParams};
use geom_core::{Context, Length, Normal, NormalFilter, Samples, Surface};

fn params(r: f64) -> RollingParams {
    let mut params = RollingParams::default();
    params.r = Length::Units(r);
    params
}

fn filtered(surface: &Surface, params: RollingParams) -> Vec<Normal> {
    let samples = Samples::new(surface).unwrap();
    let filter = RollingFilter::new(params).unwrap();
    filter.filter(&samples, samples.normals(), &Context::default()).unwrap()
}

fn normals(surface: &Surface) -> Vec<Normal> {
    Samples::new(surface).unwrap().normals().to_vec()
}

fn mean_degrees(a: &[Normal], b: &[Normal]) -> f64 {
    assert_eq!(a.len(), b.len());
    let angle = |(a, b): (&Normal, &Normal)| a.cross(b).norm().atan2(a.dot(b)).to_degrees();
    a.iter().zip(b).map(angle).sum::<f64>() / a.len() as f64
}
