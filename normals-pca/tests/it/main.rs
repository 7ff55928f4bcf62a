//! Tests of plane-fit normals.
#![allow(clippy::unwrap_used)]

mod orientation;
mod stage;

use geom_core::{Context, Normal, Surface};
use normals_pca::{PcaNormals, PcaParams};

fn estimate(cloud: &Surface) -> Vec<Normal> {
    let pca = PcaNormals::new(PcaParams::default()).unwrap();
    pca.estimate(cloud.positions(), &Context::default()).unwrap()
}

/// The share of the normals that point to the same side as the cloud's stored ones.
fn share_right(normals: &[Normal], cloud: &Surface) -> f64 {
    let truth = cloud.vertex_normals().unwrap();
    normals.iter().zip(&truth).filter(|(a, b)| a.dot(b) > 0.0).count() as f64 / truth.len() as f64
}
