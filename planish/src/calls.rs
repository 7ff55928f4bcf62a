//! One call for each common job. Each does what its command does with no options, and tells nothing.
//!
//! For settings, progress or warnings, build the stage and give it a [`Context`].

use crate::{
    Clustering, Denoise, Detexture, Enhance, EnhanceParams, Fitting, NormalEstimation, OnVertices,
    Outliers, WithNormals, protected,
};
use geom_align::Align;
use geom_core::{Context, InLocalFrame, Length, LocalFrame, Result, Stage, Surface};
use geom_io::SparingSplats;
use geom_primitives::Primitives;
use mesh_repair::Repair;
use mesh_simplify::{Simplification, SimplifyParams};
use point_resample::{Reconstruction, Thinning, ThinningParams};

/// The mesh or cloud without its noise, by [`Denoise`].
pub fn denoise(surface: &Surface) -> Result<Surface> {
    applied(Denoise::new(Default::default())?, surface)
}

/// The mesh or cloud without its bumps and weave, by [`Detexture`].
pub fn detexture(surface: &Surface) -> Result<Surface> {
    applied(protected(WithNormals::new(Detexture::new(Default::default())?)), surface)
}

/// The mesh with its levels of detail scaled by `gains`, coarse to fine, by [`Enhance`].
pub fn enhance(mesh: &Surface, gains: &[f64]) -> Result<Surface> {
    applied(
        protected(Enhance::new(EnhanceParams::default().with_gains(gains), Default::default())?),
        mesh,
    )
}

/// The surface with the vertex attribute `cluster`, by [`Clustering`].
pub fn cluster(surface: &Surface) -> Result<Surface> {
    applied(InLocalFrame::new(WithNormals::new(Clustering::new(Default::default())?)), surface)
}

/// The surface with oriented normals, by [`NormalEstimation`].
pub fn estimate_normals(surface: &Surface) -> Result<Surface> {
    applied(NormalEstimation::new(Default::default())?, surface)
}

/// The cloud without its stray points, by [`Outliers`].
pub fn remove_outliers(cloud: &Surface) -> Result<Surface> {
    applied(protected(Outliers::new(Default::default())?), cloud)
}

/// The cloud with one point in each cell of this side, by [`Thinning`].
pub fn thin(cloud: &Surface, spacing: impl Into<Length>) -> Result<Surface> {
    applied(
        InLocalFrame::new(Thinning::new(ThinningParams::default().with_spacing(spacing))?),
        cloud,
    )
}

/// A mesh through a cloud's points or a mesh's vertices, by [`Reconstruction`].
pub fn reconstruct(cloud: &Surface) -> Result<Surface> {
    let stage = protected(WithNormals::new(Reconstruction::new(Default::default())?));
    applied(OnVertices::new(stage), cloud)
}

/// The mesh without its loose pieces, holes, spikes and crossings, by [`Repair`].
pub fn repair(mesh: &Surface) -> Result<Surface> {
    applied(InLocalFrame::new(Repair::new(Default::default())?), mesh)
}

/// The mesh with at most so many triangles, by [`Simplification`].
pub fn simplify(mesh: &Surface, faces: usize) -> Result<Surface> {
    applied(
        InLocalFrame::new(Simplification::new(SimplifyParams::default().with_faces(faces))?),
        mesh,
    )
}

/// The surface laid on a target, from any pose, by [`Align`].
pub fn align(surface: &Surface, target: &Surface) -> Result<Surface> {
    applied(Align::new(target.clone(), scan_noise::deviation), surface)
}

/// The surface's planes, cylinders, spheres and cones, by [`Fitting`]. They are in its [`LocalFrame`].
pub fn fit(surface: &Surface) -> Result<Primitives> {
    Fitting::new(Default::default())?
        .primitives(&LocalFrame::of(surface).localised(surface)?, &Context::default())
}

fn applied(stage: impl Stage, surface: &Surface) -> Result<Surface> {
    let mut result = surface.clone();
    SparingSplats(stage).apply(&mut result, &Context::default()).map(|()| result)
}
