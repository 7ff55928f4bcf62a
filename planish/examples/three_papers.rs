//! One pipeline across three papers: the rolling paper's patch shift guides the static/dynamic
//! filter, and the quadric paper moves the vertices.
#![allow(clippy::print_stdout)]

use planish::{
    Context, Length, Pipeline, Smoothing, Stage,
    filter_quadric::{QuadricFilter, QuadricParams},
    filter_rolling::{PatchShift, PatchShiftParams},
    filter_sd::{SdFilter, SdParams},
    geom_metrics::compare,
    geom_shapes::{Noise, add_noise, bracket},
};

fn main() -> planish::Result<()> {
    let mut patches = PatchShiftParams::default();
    patches.r = Length::Natural(3.0);
    let filter = SdFilter::new(SdParams::denoise())?.with_guidance(PatchShift::new(patches)?);
    let mut quadrics = QuadricParams::default();
    quadrics.sigma_s = Length::Natural(1.0);
    quadrics.sigma_r = Length::Natural(0.4);
    let round = Smoothing::new(filter, QuadricFilter::new(quadrics)?);

    let truth = bracket(80);
    let mut surface = add_noise(&truth, Noise::AlongNormals(0.2), 1);
    let before = compare(&surface, &truth)?.to_truth.rms;
    Pipeline::new().then(round).repeat(2).apply(&mut surface, &Context::default())?;
    let after = compare(&surface, &truth)?.to_truth.rms;
    println!("RMS distance to the true shape: {before:.5} before, {after:.5} after");
    Ok(())
}
