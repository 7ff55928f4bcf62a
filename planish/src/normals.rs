//! Normals for any surface.

use crate::FnStage;
use geom_core::{Context, InLocalFrame, Kind, NormalFilter, Result, Samples, Stage, Surface};
use normals_pca::{PcaNormals, PcaParams};
use scan_noise::Scan;

/// Stores a normal at each vertex, and moves nothing.
///
/// A cloud's come from plane fits, and a mesh's from its faces, weighted by area. A cloud's face
/// the sensor if its place is known or the data show it, the sky in an airborne scan, and
/// otherwise outwards.
pub struct NormalEstimation {
    params: PcaParams,
    filters: Vec<Box<dyn NormalFilter>>,
}

impl NormalEstimation {
    /// Checks the settings, which only clouds use.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn new(params: PcaParams) -> Result<Self> {
        PcaNormals::new(params.clone()).map(|_| Self { params, filters: Vec::new() })
    }

    /// Passes the normals through a filter before they are stored.
    #[must_use]
    pub fn then_filter(mut self, filter: impl NormalFilter + 'static) -> Self {
        self.filters.push(Box::new(filter));
        self
    }

    fn fit_planes(&self, cloud: &mut Surface, cx: &Context) -> Result<()> {
        let mut params = self.params.clone();
        // A given viewpoint is the sensor's by now, and so in the local frame.
        if params.viewpoint.take().is_none() {
            let (viewpoint, from_above) = Scan::vantage(cloud, &cx.part(0.0, 0.1))?;
            params.viewpoint = viewpoint.map(Into::into);
            params.from_above |= from_above;
        }
        PcaNormals::new(params)?.apply(cloud, &cx.part(0.1, 1.0))
    }

    fn estimate(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let steps = self.filters.len() + 1;
        if surface.kind() == Kind::Cloud {
            self.fit_planes(surface, &cx.nth(0, steps))?;
        }
        if surface.kind() == Kind::Cloud && self.filters.is_empty() && !self.params.keep_stored {
            return Ok(());
        }
        let samples = Samples::new(surface)?;
        let mut normals = samples.normals().to_vec();
        for (index, filter) in self.filters.iter().enumerate() {
            normals = filter.filter(&samples, &normals, &cx.nth(index + 1, steps))?;
        }
        samples.check_normals(&normals)?;
        if surface.kind() == Kind::Cloud {
            return surface.set_sample_normals(&normals);
        }
        // An OBJ file's own normals are on its corners, and would hide the new ones.
        surface.remove_attribute(geom_core::Domain::Corner, geom_core::Attribute::NORMAL);
        surface
            .set_vertex_normals(&samples.normals_of_vertices(&normals, surface.positions().len()))
    }
}

impl Stage for NormalEstimation {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        if let Some(viewpoint) = self.params.viewpoint {
            surface.set_sensor(surface.sensor().moved_to(viewpoint.into()))?;
        }
        let estimate = |surface: &mut Surface, cx: &Context| self.estimate(surface, cx);
        InLocalFrame::new(FnStage::new(estimate)).apply(surface, cx)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.filters.iter().try_for_each(|filter| filter.accepts(kind)).map(|()| kind)
    }
}
