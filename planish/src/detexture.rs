//! The recipe `detexture`: find the form's creases, then fit the form between them.

mod fit;
mod guide;
mod scale;
mod sheets;
mod windows;

use geom_core::{Context, Length, Normal, Result, Samples, Stage, Surface};
use geom_neighbors::Field;
use serde::{Deserialize, Serialize};
use sheets::Sheets;
use windows::Windows;

/// A window's radius in scales. A smaller one could not see round a bump; a larger one bends form.
const WINDOW: f64 = 1.4;

const MAX_NEIGHBORS: usize = 512;

/// Settings of [`Detexture`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DetextureParams {
    /// The width of the widest relief to remove; a bare number counts the spacing between samples.
    /// By default it is estimated from the data.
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
        let samples = Samples::new(surface)?;
        samples.check_normals(samples.normals())?;
        if samples.len() < 2 {
            return Ok(());
        }
        let (spacing, diagonal) = (geom_neighbors::spacing(&samples)?, samples.bounds().diagonal());
        let (scale, cx) = match self.params.scale {
            Some(scale) => (scale.resolve(spacing, diagonal), cx.clone()),
            None => match scale::choose(&samples, &cx.part(0.0, 0.25))? {
                Some(scale) => (scale, cx.part(0.25, 1.0)),
                None => return cx.step(1, 1),
            },
        };
        let scale = scale.clamp(1e-150, 1e150);
        let windows = Windows::new(&samples, WINDOW * scale, MAX_NEIGHBORS)?;
        if windows.pairs.mean_neighbors() <= 1.0 {
            cx.warn(format!(
                "the scale holds no neighbours, so nothing moved: samples are {spacing:.3e} apart"
            ));
            return cx.step(1, 1);
        }
        let sheets = Sheets::find(&windows, &cx)?;
        let guide = guide::guide(&samples, &windows, &sheets, scale, &cx.part(0.05, 0.35))?;
        let form = fit::robust(&windows, &guide, &cx.part(0.35, 0.85))?;
        drop((samples, guide));
        let normals = move_onto(surface, &form, &windows, &sheets, &cx)?;
        drop((form, windows, sheets));

        let radius = (WINDOW * scale / 4.0).max(4.0 * spacing);
        if radius < scale {
            polish(surface, &normals, radius, &cx)?;
        }
        cx.step(1, 1)
    }
}

/// Takes off the grain that the first fit leaves, since each sample saw it from its own height.
fn polish(surface: &mut Surface, guide: &[Normal], radius: f64, cx: &Context) -> Result<()> {
    let samples = Samples::new(surface)?;
    let windows = Windows::new(&samples, radius, MAX_NEIGHBORS / 2)?;
    drop(samples);
    let form = fit::plain(&windows, &windows.pack(guide), cx)?;
    move_onto(surface, &form, &windows, &Sheets::find(&windows, cx)?, cx).map(drop)
}

/// Moves the surface onto a fit, and gives the normals that it moved along.
fn move_onto(
    surface: &mut Surface,
    form: &Field<4>,
    windows: &Windows,
    sheets: &Sheets,
    cx: &Context,
) -> Result<Vec<Normal>> {
    let form = sheets.hold(windows, form, cx)?;
    let (tiles, radius) = (windows.tiles(), windows.pairs.radius());
    let normals = form.map_rows(tiles, |_, row| windows::vector(&row).cast());
    let heights = form.map_rows(tiles, |_, row| f64::from(row[3]) * radius);
    position_update::move_along_normals(surface, &normals, &heights, cx)?;
    Ok(normals)
}
