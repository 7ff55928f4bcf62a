//! Gaussian splats: points that are the centres of ellipsoids, and lie on no surface.

use crate::records::Records;
use geom_core::{Context, Domain, Kind, Reach, Result, Stage, Surface};

/// What Kerbl et al.'s PLY files give each splat, as do the flat variants with two scales.
const FIELDS: [&str; 4] = ["opacity", "scale_0", "scale_1", "rot_3"];

/// Whether a cloud's points are Gaussian splats.
pub fn are_splats(surface: &Surface) -> bool {
    FIELDS.iter().all(|name| surface.attribute(Domain::Vertex, name).is_some())
        || surface.records::<Records>().is_some_and(|own| own.are_splats)
}

/// Runs a stage, unless it would move Gaussian splats. It may still drop or label them.
#[derive(Clone, Debug)]
pub struct SparingSplats<S>(pub S);

impl<S: Stage> Stage for SparingSplats<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let kind = surface.kind();
        if kind == Kind::Mesh || !are_splats(surface) {
            return self.0.apply(surface, cx);
        }
        // A stage with no reach does not say whether it moves points, so it is tried.
        if !self.reach(kind).is_some_and(Reach::moves) {
            let mut result = surface.clone();
            self.0.apply(&mut result, cx)?;
            if !result.has_vertices_of(surface) || result.positions() == surface.positions() {
                *surface = result;
                return Ok(());
            }
        }
        cx.warn("these are Gaussian splats, and are left as they are: moving their centres would spoil the picture; `planish outliers` removes floaters");
        Ok(())
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.0.accepts(kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.0.reach(kind)
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.0.bytes_per_sample(kind)
    }
}
