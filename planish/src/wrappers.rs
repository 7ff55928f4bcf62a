//! What the commands wrap round a stage.

use geom_core::{
    Attribute, Context, Domain, InLocalFrame, Kind, Reach, Result, Samples, Selected, Selection,
    Stage, Surface,
};
use normals_pca::{PcaNormals, PcaParams};

/// Runs a stage as the commands do: in the surface's [`LocalFrame`](crate::LocalFrame), and without
/// the points that are withheld or classed as noise, unless a [`Selection`] has asked for them.
pub fn protected<S: Stage>(stage: S) -> Selected<InLocalFrame<S>> {
    Selected::new(InLocalFrame::new(stage), Selection::default())
}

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

    fn reach(&self, kind: Kind) -> Option<Reach> {
        let planes = Reach::of_neighbors(if kind == Kind::Cloud { 256 } else { 0 });
        Some(planes.then(self.stage.reach(kind)?))
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.stage.bytes_per_sample(kind)
    }
}

/// Runs a stage for clouds, and gives it a mesh's vertices as one.
#[derive(Clone, Debug)]
pub struct OnVertices<S>(S);

impl<S: Stage> OnVertices<S> {
    /// Wraps `stage`.
    pub fn new(stage: S) -> Self {
        Self(stage)
    }
}

impl<S: Stage> Stage for OnVertices<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        if surface.kind() == Kind::Mesh {
            *surface = surface.select_points(Samples::new(surface)?.vertex_sources())?;
        }
        self.0.apply(surface, cx)
    }

    fn accepts(&self, _: Kind) -> Result<Kind> {
        self.0.accepts(Kind::Cloud)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.0.reach(kind).filter(|_| kind == Kind::Cloud)
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        self.0.bytes_per_sample(Kind::Cloud)
    }
}
