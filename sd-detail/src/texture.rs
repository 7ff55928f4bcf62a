//! Colours filtered by their distance on the surface.

mod gutter;
mod pixels;
mod texels;

use crate::scales::{Scales, check_gains};
use derive_setters::Setters;
use filter_sd::Support;
use geom_core::{Context, Error, Length, Result, Surface, check};
use image::DynamicImage;
use pixels::Pixels;
use serde::{Deserialize, Serialize};
use texels::Texels;

/// As many as in an image of 8192 by 8192.
const MOST_TEXELS: u64 = 1 << 26;

/// The peak for an image that the faces cover once.
const BYTES_PER_TEXEL: f64 = 330.0;

/// Settings of [`filter_texture`]. Colours run from 0 to 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct TextureParams {
    /// Weight of smoothness; larger removes more. Default 0.1.
    pub lambda: f64,
    /// Spatial width of the finest level, in the size of a typical texel on the surface.
    /// Default 1.5.
    #[setters(into)]
    pub eta: Length,
    /// Guidance width; smaller keeps more of the input's edges. Default 0.3.
    pub mu: f64,
    /// Signal width; colours much farther apart than this do not mix. Default 0.07.
    pub nu: f64,
    /// The most steps of the filter at each level. Default 50.
    pub iterations: usize,
    /// How many times wider each level is than the one before. Default 2.
    pub growth: f64,
    /// How many texels to fill round each island of the UV map. Default 4.
    pub gutter: usize,
}

impl Default for TextureParams {
    fn default() -> Self {
        let eta = Length::Natural(1.5);
        Self { lambda: 0.1, eta, mu: 0.3, nu: 0.07, iterations: 50, growth: 2.0, gutter: 4 }
    }
}

/// Filters a mesh's texture by distance on the surface, and so across the seams of its UV map.
///
/// The detail is split into one level for each of `gains`, coarse to fine, and scaled by it:
/// `[0.0]` is the plain filter. `faces` lists those that wear this image, if not all do.
///
/// UVs outside 0 to 1 wrap. A texel that is used in several places takes the mean of its results in
/// up to four of them. The image keeps its type and its alpha, and fully transparent texels keep
/// their colour.
///
/// # Errors
/// If the faces have no UVs, the image is empty or has more than 2^26 texels, a setting or a gain
/// is out of range, or the work is cancelled.
pub fn filter_texture(
    surface: &Surface,
    image: &DynamicImage,
    faces: Option<&[u32]>,
    params: &TextureParams,
    gains: &[f64],
    cx: &Context,
) -> Result<DynamicImage> {
    let TextureParams { lambda, eta, mu, nu, iterations, growth, gutter } = *params;
    let scales = Scales::new([lambda, mu, nu], eta, iterations, growth)?;
    check::within("gutter", gutter, 0..=1024)?;
    check_gains(gains)?;
    let (width, height) = (image.width(), image.height());
    if !(1..=MOST_TEXELS).contains(&(u64::from(width) * u64::from(height))) {
        let fault =
            format!("the image is {width} by {height}: it must have 1 to {MOST_TEXELS} texels");
        return Err(Error::Data(fault));
    }
    cx.reserve(BYTES_PER_TEXEL * f64::from(width) * f64::from(height), "give a smaller image")?;
    let size = [width as usize, height as usize];
    let mut pixels = Pixels::read(image)?;
    let texels = Texels::of(surface, faces, size, |texel| pixels.is_visible(texel), cx)?;
    let Some(spacing) = texels.spacing() else {
        cx.warn("no visible texel lies on the surface: nothing was filtered");
        return Ok(image.clone());
    };
    let Texels { indices, positions, areas, normals, covered } = texels;
    let support = Support::new(&positions, &areas, &normals, spacing)?;
    drop(positions);

    let (values, channels) = (pixels.gather(&indices), pixels.channels());
    let mixed = scales.mix_signal(&support, values, channels, gains, &cx.part(0.05, 0.98))?;
    pixels.scatter(&indices, &mixed);
    // With nothing changed there is no seam to hide.
    if gains.iter().any(|&gain| gain != 1.0) {
        gutter::fill(&mut pixels, size, &covered, gutter, cx)?;
    }
    Ok(pixels.write_over(image))
}
