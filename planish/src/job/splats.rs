//! Gaussian splats, whose centres must not move without their shapes.

use geom_core::{Context, Kind, Reach, Result, Stage, Surface};

/// Runs a stage, unless it would move Gaussian splats. It may still drop or label them.
pub(crate) struct SparingSplats<S>(pub S);

impl<S: Stage> Stage for SparingSplats<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let kind = surface.kind();
        if kind == Kind::Mesh || !geom_io::are_splats(surface) {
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
