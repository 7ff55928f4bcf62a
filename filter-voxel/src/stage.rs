//! The fairing as a stage.

use crate::Lattice;
use derive_setters::Setters;
use geom_core::{Context, Error, Finding, Kind, Result, Route, Stage, Surface, check};

/// Settings of [`VoxelFairing`].
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_")]
pub struct VoxelParams {
    /// From 0 to 10. Below 1 makes that fraction of each move; above 1 smooths more. Default 1.
    pub strength: f64,
}

impl Default for VoxelParams {
    fn default() -> Self {
        Self { strength: 1.0 }
    }
}

/// Takes the staircase off a mesh that was cut from a [`Lattice`], and refuses any other.
#[derive(Clone, Debug)]
pub struct VoxelFairing {
    params: VoxelParams,
}

impl VoxelFairing {
    /// Checks the settings.
    ///
    /// # Errors
    /// If the strength is out of range.
    pub fn new(params: VoxelParams) -> Result<Self> {
        check::within("strength", params.strength, 0.0..=10.0).map(|()| Self { params })
    }

    /// As [`apply`](Stage::apply), for a caller that has found the mesh's lattice already.
    ///
    /// # Errors
    /// If the surface is a cloud, or the work is cancelled.
    pub fn apply_on(&self, lattice: &Lattice, mesh: &mut Surface, cx: &Context) -> Result<()> {
        let sides = lattice.voxel().map(|side| mesh.units().describe(side));
        cx.found(Finding::Scan(Route::SegmentedVolume));
        cx.note(format!("found voxels of {}", sides.join(" by ")));
        lattice.smooth(mesh, self.params.strength, cx)
    }
}

impl Stage for VoxelFairing {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let refusal = || {
            Error::Unsupported(
                "this is no segmented volume: its vertices are on no lattice of voxels".into(),
            )
        };
        self.apply_on(&Lattice::of(surface).ok_or_else(refusal)?, surface, cx)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        match kind {
            Kind::Mesh => Ok(kind),
            Kind::Cloud => Err(Error::Unsupported("a cloud has no staircase".into())),
        }
    }
}
