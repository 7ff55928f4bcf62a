//! Alignment as a stage, in a file's own units.

use crate::Alignment;
use geom_core::{
    Aligned, Context, Crop, Finding, InLocalFrame, Kind, LocalFrame, Point, Result, Selection,
    Stage, Surface,
};
use nalgebra::Matrix4;

/// Lays a surface on a target by its [`Alignment`], and tells the transform as a [`Finding::Aligned`].
///
/// The surface keeps its units. A target that states others is converted first.
#[derive(Clone, Debug)]
pub struct Align {
    target: Surface,
    basis: Selection,
    noise: fn(&Surface, &Context) -> Result<f64>,
}

impl Align {
    /// `noise` gives the standard deviation of a surface's noise, as `scan_noise::deviation` does.
    pub fn new(target: Surface, noise: fn(&Surface, &Context) -> Result<f64>) -> Self {
        Self { target, basis: Selection::default(), noise }
    }

    /// Finds the pose from these points alone. All still move.
    #[must_use]
    pub fn by(self, basis: Selection) -> Self {
        Self { basis, ..self }
    }
}

impl Stage for Align {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let (frame, mut basis) = (LocalFrame::of(surface), surface.clone());
        if !self.basis.is_empty() {
            Crop::new(self.basis.clone()).apply(&mut basis, &cx.part(0.0, 0.0))?;
        }
        let (basis, target) =
            (frame.localised(&basis)?, frame.localised(&self.target.in_units(surface.units())?)?);
        let quiet = cx.clone().on_message(|_| ());
        let noise = (self.noise)(&basis, &quiet)?.hypot((self.noise)(&target, &quiet)?);
        let Alignment { motion, overlap, residual, .. } =
            Alignment::find(&basis, &target, noise, &cx.part(0.1, 0.95))?;
        InLocalFrame::new(motion).apply(surface, &cx.part(0.95, 1.0))?;

        let start = frame.to_local(Point::zeros());
        let to_local =
            Matrix4::new_nonuniform_scaling(&(frame.to_local(Point::repeat(1.0)) - start))
                .append_translation(&start);
        let matrix = to_local.try_inverse().unwrap_or_default()
            * motion.isometry().to_homogeneous()
            * to_local;
        cx.found(Finding::Aligned(Aligned {
            transform: matrix.transpose().into(),
            overlap,
            residual,
        }));
        cx.note(format!(
            "turned by {:.2} degrees; {:.0}% of it lies on the target, at an RMS distance of {}",
            motion.isometry().rotation.angle().to_degrees(),
            100.0 * overlap,
            surface.units().describe(residual)
        ));
        Ok(())
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        300
    }
}
