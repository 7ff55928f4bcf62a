//! Small joints between the parts of different crates.

use geom_core::{
    Attribute, Context, Domain, Guidance, Kind, Normal, NormalFilter, PositionUpdater, Result,
    Samples, Stage, Surface,
};
use normals_pca::{PcaNormals, PcaParams};

/// Runs a stage that needs normals, having estimated and stored any that a cloud lacks.
#[derive(Clone, Debug)]
pub struct WithNormals<S> {
    stage: S,
    keep: bool,
}

impl<S: Stage> WithNormals<S> {
    /// Wraps `stage`. The estimated normals stay, for the stages after it.
    pub fn new(stage: S) -> Self {
        Self { stage, keep: true }
    }

    /// Wraps `stage`. A cloud that came without normals leaves without them.
    pub fn temporary(stage: S) -> Self {
        Self { stage, keep: false }
    }
}

impl<S: Stage> Stage for WithNormals<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        if surface.kind() == Kind::Mesh || !Samples::new(surface)?.normals().is_empty() {
            return self.stage.apply(surface, cx);
        }
        let had_normals = surface.attribute(Domain::Vertex, Attribute::NORMAL).is_some();
        let mut params = PcaParams::default();
        params.keep_stored = true;
        PcaNormals::new(params)?.apply(surface, &cx.part(0.0, 0.2))?;
        self.stage.apply(surface, &cx.part(0.2, 1.0))?;
        if !self.keep && !had_normals {
            surface.remove_attribute(Domain::Vertex, Attribute::NORMAL);
        }
        Ok(())
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.stage.accepts(kind)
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
}

/// The normals guide themselves.
pub(crate) struct Unguided;

impl Guidance for Unguided {
    fn guide(&self, _: &Samples, normals: &[Normal], _: &Context) -> Result<Vec<Normal>> {
        Ok(normals.to_vec())
    }
}

/// One updater for meshes and another for clouds.
#[derive(Clone)]
pub(crate) struct ByKind<M, C> {
    pub(crate) mesh: M,
    pub(crate) cloud: C,
}

impl<M: PositionUpdater, C: PositionUpdater> PositionUpdater for ByKind<M, C> {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        match surface.kind() {
            Kind::Mesh => self.mesh.update(surface, targets, cx),
            Kind::Cloud => self.cloud.update(surface, targets, cx),
        }
    }
}
