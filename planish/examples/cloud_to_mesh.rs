//! The low-rank paper's chain: from a raw, noisy cloud with strays to a mesh with sharp edges.
//!
//! `cargo run --release --example cloud_to_mesh -- mesh.ply`
#![allow(clippy::print_stdout)]

use planish::{
    Context, Pipeline, Smoothing, Stage, geom_io, geom_metrics,
    geom_shapes::{Noise, add_noise, bracket, joined, sample, without_normals},
    normals_lowrank::{LowRankFilter, LowRankParams},
    normals_pca::{PcaNormals, PcaParams},
    point_resample::{OutlierRemoval, Reconstruction, Upsampling},
    position_update::{PointParams, PointUpdater},
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let part = bracket(40);
    let scan = add_noise(&sample(&part, 40_000, 1), Noise::Isotropic(0.3), 2);
    let strays = add_noise(&sample(&part, 200, 3), Noise::Isotropic(1.0), 4);
    let mut surface = without_normals(&joined(&scan, &strays));

    // The part has round bores, which the default six rounds would flatten into facets.
    let mut low_rank = LowRankParams::default();
    low_rank.rounds = Some(2);
    let smoothing =
        Smoothing::new(LowRankFilter::new(low_rank)?, PointUpdater::new(PointParams::default())?);
    Pipeline::new()
        .then(OutlierRemoval::new(Default::default())?)
        .then(PcaNormals::new(PcaParams::default())?)
        .then(smoothing)
        .then(Upsampling::new(Default::default())?)
        .then(Reconstruction::new(Default::default())?)
        .apply(&mut surface, &Context::default())?;

    println!("{:#?}", geom_metrics::compare(&surface, &part)?);
    let path = std::env::args().nth(1).unwrap_or_else(|| "mesh.ply".into());
    Ok(geom_io::write(&surface, path)?)
}
