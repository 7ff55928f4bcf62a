//! Splitting and mixing detail as one stage.

use crate::{Detail, DetailParams};
use derive_setters::Setters;
use geom_core::{Context, Error, Kind, Result, Stage, Surface};
use serde::{Deserialize, Serialize};

/// Settings of [`Enhance`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct EnhanceParams {
    /// The factor on each level of detail, coarse to fine: 0 removes it, 1 keeps it, 2 doubles it.
    #[setters(into)]
    pub gains: Vec<f64>,
    /// An attribute that marks the region to change, read as [`mask`](geom_core::mask) does.
    #[setters(into)]
    pub mask: Option<String>,
}

/// Scales a mesh's detail up or down. To try many gains on one mesh, keep a [`Detail`] instead.
#[derive(Clone, Debug)]
pub struct Enhance {
    params: EnhanceParams,
    split: DetailParams,
}

impl Enhance {
    /// Checks the gains. `split` says how the levels are found.
    ///
    /// # Errors
    /// If there are no gains, too many, or one is not finite.
    pub fn new(params: EnhanceParams, split: DetailParams) -> Result<Self> {
        Detail::check_gains(&params.gains)?;
        Ok(Self { params, split })
    }
}

impl Stage for Enhance {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let EnhanceParams { gains, mask } = &self.params;
        let region = mask.as_ref().map(|name| geom_core::mask(surface, name)).transpose()?;
        let detail = Detail::split(surface, gains.len(), &self.split, &cx.part(0.0, 0.9))?;
        let before =
            std::mem::replace(surface, detail.mix(gains, region.as_deref(), &cx.part(0.9, 1.0))?);
        position_update::keep_sound(&before, surface, cx)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        if kind == Kind::Cloud {
            return Err(Error::Unsupported(
                "enhance needs a mesh: reconstruct the cloud first".into(),
            ));
        }
        Ok(kind)
    }
}
