//! The recipe `detexture`: the relief filter, guided by the rolling one.

use derive_setters::Setters;
use filter_relief::{ReliefFilter, estimate_scale};
use filter_rolling::{RollingFilter, RollingParams};
use geom_core::{
    Context, FilterGuidance, FnStage, Length, Normal, NormalFilter, PositionUpdater, Result,
    Samples, Stage, Surface,
};
use position_update::{MedianParams, MedianUpdater, Sound, move_along_normals};
use serde::{Deserialize, Serialize};

/// Settings of [`Detexture`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct DetextureParams {
    /// The width of the widest relief to remove; a bare number counts the spacing between samples.
    /// By default it is estimated from the data.
    #[setters(into)]
    pub scale: Option<Length>,
}

/// Takes bumps, dents, ridges and weave off a mesh, or a cloud with oriented normals.
///
/// The rolling-guided filter finds the creases, and those that the input really has stay sharp.
/// Each sample then moves along the normal onto a robust quadratic fit of its side of them, so the
/// shape neither shrinks nor inflates, and its borders stay.
#[derive(Clone, Debug)]
pub struct Detexture {
    params: DetextureParams,
}

impl Detexture {
    /// Checks the settings.
    ///
    /// # Errors
    /// If the scale is not positive.
    pub fn new(params: DetextureParams) -> Result<Self> {
        params.scale.map_or(Ok(()), |scale| scale.check_positive("scale"))?;
        Ok(Self { params })
    }
}

impl Stage for Detexture {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        Sound::new(FnStage::new(|surface, cx| self.remove_relief(surface, cx))).apply(surface, cx)
    }
}

impl Detexture {
    fn remove_relief(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let samples = Samples::new(surface)?;
        samples.check_normals(samples.normals())?;
        if samples.len() < 2 {
            return Ok(());
        }
        let (scale, cx) = match self.params.scale {
            Some(scale) => {
                (scale.resolve(geom_neighbors::spacing(&samples)?, samples.size()), cx.clone())
            }
            None => match estimate_scale(&samples, flatten, &cx.part(0.0, 0.25))? {
                Some(scale) => (scale, cx.part(0.25, 1.0)),
                None => return cx.step(1, 1),
            },
        };
        let scale = Length::Units(scale.clamp(1e-150, 1e150));
        let filter = ReliefFilter::new(scale, FilterGuidance::new(plain_rolling(scale, 6, 256)?))?;
        let form = filter.fit(&samples, samples.normals(), &cx.part(0.0, 0.85))?;
        drop(samples);
        if let Some(form) = form {
            move_along_normals(surface, &form.normals, &form.heights, &cx)?;
            if let Some(finer) = form.refit(&Samples::new(surface)?, &cx)? {
                move_along_normals(surface, &finer.normals, &finer.heights, &cx)?;
            }
        }
        cx.step(1, 1)
    }
}

/// Labels and patch shift add nothing before a fit.
fn plain_rolling(radius: Length, rounds: usize, max_neighbors: usize) -> Result<RollingFilter> {
    let params = RollingParams::default().with_r(radius).with_rounds(rounds);
    RollingFilter::new(
        params.with_max_neighbors(max_neighbors).with_labels(false).with_patch_shift(false),
    )
}

/// The quick filter by which relief is measured.
fn flatten(cloud: &mut Surface, radius: f64, cx: &Context) -> Result<Vec<Normal>> {
    const NEIGHBORS: usize = 96;
    let radius = Length::Units(radius);
    // The finest radii may hold no neighbours, which is no fault here.
    let cx = cx.clone().on_message(|_| ());
    let samples = Samples::new(cloud)?;
    let rolled = plain_rolling(radius, 4, NEIGHBORS)?.filter(
        &samples,
        samples.normals(),
        &cx.part(0.0, 0.5),
    )?;
    let params = MedianParams::default().with_r(radius).with_max_neighbors(NEIGHBORS);
    MedianUpdater::new(params)?.update(cloud, &rolled, &cx.part(0.5, 1.0))?;
    Ok(rolled)
}
