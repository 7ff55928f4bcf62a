//! What a report adds to `denoise`: `cargo bench -p planish --bench report`, for 10 million points.
//!
//! One run takes a minute, so the two parts are timed once each, and not by criterion.
#![allow(clippy::unwrap_used, clippy::print_stdout, missing_docs)]

use planish::{
    Context, Denoise,
    geom_shapes::{Noise, add_noise, bracket, sample, without_normals},
    job::Job,
};
use std::time::Instant;

fn main() {
    let cloud = without_normals(&sample(&bracket(60), 10_000_000, 1));
    let (before, folder) =
        (add_noise(&cloud, Noise::Isotropic(0.5), 2), tempfile::tempdir().unwrap());
    let (mut job, mut after, cx) = (Job::default(), before.clone(), Context::default());
    let page = job.report.insert(folder.path().join("report.html")).clone();

    let start = Instant::now();
    let account = job.apply(&Denoise::new(Default::default()).unwrap(), &mut after, &cx).unwrap();
    let work = start.elapsed().as_secs_f64();
    job.show([&before, &after], &account, "cloud".as_ref()).unwrap();
    let more = start.elapsed().as_secs_f64() - work;
    let megabytes = page.metadata().unwrap().len() as f64 / 1e6;
    println!(
        "denoise {work:.1} s; the report {more:.1} s ({:.1}%), {megabytes:.1} MB",
        100.0 * more / work
    );
}
