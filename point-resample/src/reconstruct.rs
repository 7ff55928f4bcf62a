//! From a scanned cloud, strays and all, to a mesh.

use crate::outliers;
use geom_core::{Context, Kind, Result, Samples, Stage, Surface};
use surface_reconstruct::{ImplicitMeshing, ReconstructionParams};

/// [`ImplicitMeshing`] of the points that are no strays.
#[derive(Clone, Debug)]
pub struct Reconstruction(ImplicitMeshing);

impl Reconstruction {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first bad one.
    pub fn new(params: ReconstructionParams) -> Result<Self> {
        ImplicitMeshing::new(params).map(Self)
    }
}

impl Stage for Reconstruction {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let strays = |samples: &Samples| outliers::strays(samples, &cx.part(0.0, 0.1));
        self.0.apply_ignoring(&strays, surface, cx)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.0.accepts(kind)
    }
}
