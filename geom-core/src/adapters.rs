//! Adapters between the traits.

use crate::{
    Context, Guidance, Kind, Normal, NormalFilter, PositionUpdater, Reach, Result, Samples, Stage,
    Surface, parallel::*,
};

/// A closure as a stage.
#[derive(Clone)]
pub struct FnStage<F>(F);

impl<F: Fn(&mut Surface, &Context) -> Result<()> + Send + Sync> FnStage<F> {
    /// Wraps `apply`. The stage takes meshes and clouds.
    pub fn new(apply: F) -> Self {
        Self(apply)
    }
}

impl<F: Fn(&mut Surface, &Context) -> Result<()> + Send + Sync> Stage for FnStage<F> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.0(surface, cx)
    }
}

/// Lets any filter's result guide another filter.
#[derive(Clone, Debug)]
pub struct FilterGuidance<F>(F);

impl<F: NormalFilter> FilterGuidance<F> {
    /// Wraps `filter`.
    pub fn new(filter: F) -> Self {
        Self(filter)
    }
}

impl<F: NormalFilter> Guidance for FilterGuidance<F> {
    fn guide(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.0.filter(samples, normals, cx)
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        self.0.accepts(kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.0.reach(kind)
    }
}

/// The normals guide themselves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unguided;

impl Guidance for Unguided {
    fn guide(&self, _: &Samples, normals: &[Normal], _: &Context) -> Result<Vec<Normal>> {
        Ok(normals.par_iter().copied().collect())
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(Reach::default())
    }
}

/// One updater for meshes and another for clouds.
#[derive(Clone, Debug)]
pub struct ByKind<M, C> {
    mesh: M,
    cloud: C,
}

impl<M: PositionUpdater, C: PositionUpdater> ByKind<M, C> {
    /// Joins the two.
    pub fn new(mesh: M, cloud: C) -> Self {
        Self { mesh, cloud }
    }
}

impl<M: PositionUpdater, C: PositionUpdater> PositionUpdater for ByKind<M, C> {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        match surface.kind() {
            Kind::Mesh => self.mesh.update(surface, targets, cx),
            Kind::Cloud => self.cloud.update(surface, targets, cx),
        }
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        match kind {
            Kind::Mesh => self.mesh.reach(kind),
            Kind::Cloud => self.cloud.reach(kind),
        }
    }
}
