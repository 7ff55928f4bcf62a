//! The files that a job writes.

use crate::Error;
use geom_core::{LocalFrame, Surface};
use geom_io::{Draft, Format};
use geom_render::{Materials, RenderOptions};
use image::{DynamicImage, ImageEncoder, RgbImage, codecs::png::PngEncoder};
use std::{
    collections::{HashMap, HashSet},
    io,
    path::Path,
    sync::Arc,
};

/// Refuses, before any work, a model that could not be written. Gives its format.
///
/// # Errors
/// If no `format` is given and the name tells none, or the place cannot be written to.
pub fn check_output(path: &Path, format: Option<Format>) -> Result<Format, Error> {
    let format = format.map_or_else(|| Format::from_path(path), Ok);
    let format = format.map_err(|error| Error::Usage(error.to_string()))?;
    if is_copc(path) {
        let why = "COPC cannot be written, and other programs would take the name at its word; end it in plain .laz";
        return Err(Error::Usage(format!("{}: {why}", path.display())));
    }
    Ok(geom_io::check_writable(path).map(|()| format)?)
}

/// Whether a name ends in `.copc.laz`.
pub(crate) fn is_copc(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().to_ascii_lowercase().ends_with(b".copc.laz")
}

/// Refuses, before any work, a picture that could not be written.
///
/// # Errors
/// If its name does not end in `.png`, or the place cannot be written to.
pub fn check_picture(path: &Path) -> Result<(), Error> {
    if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("png")) {
        return Err(Error::Usage(format!("{}: a picture's name must end in .png", path.display())));
    }
    Ok(geom_io::check_writable(path)?)
}

/// Drafts a PNG file with its ICC colour profile.
///
/// # Errors
/// If it cannot be written.
pub fn draft_picture(
    picture: &DynamicImage,
    profile: Option<Vec<u8>>,
    path: &Path,
) -> Result<Draft, Error> {
    let encode = |file: &mut dyn io::Write| {
        let mut encoder = PngEncoder::new(file);
        profile
            .map_or(Ok(()), |profile| encoder.set_icc_profile(profile))
            .map_err(io::Error::other)?;
        picture.write_with_encoder(encoder).map_err(io::Error::other)
    };
    Ok(Draft::new(path, encode)?)
}

/// Puts files in their places, in order.
pub(crate) fn commit(drafts: impl IntoIterator<Item = Draft>) -> Result<(), Error> {
    Ok(drafts.into_iter().try_for_each(Draft::commit)?)
}

pub(crate) fn preview(
    before: &Surface,
    after: &Surface,
    options: &RenderOptions,
) -> geom_core::Result<RgbImage> {
    let frame = LocalFrame::of(before);
    let (mut before, mut after) = (frame.localised(before)?, frame.localised(after)?);
    let materials = materials(&before);
    if after.has_vertices_of(&before) {
        after.set_records(materials.clone());
    } else if after.face_origins().is_some() {
        after = in_materials(&after);
    }
    before.set_records(materials);
    geom_render::preview(&before, &after, options)
}

/// A picture of a surface as it came from its file: in its local frame, and in its materials.
///
/// # Errors
/// If an option is out of range.
pub fn render(surface: &Surface, options: &RenderOptions) -> geom_core::Result<RgbImage> {
    geom_render::render(&LocalFrame::of(surface).localised(&in_materials(surface))?, options)
}

/// The surface with its materials in the form that pictures take.
pub(crate) fn in_materials(surface: &Surface) -> Surface {
    let mut dressed = surface.clone();
    dressed.set_records(materials(surface));
    dressed
}

/// An image that cannot be decoded leaves its faces in their plain colour.
fn materials(surface: &Surface) -> Materials {
    const MOST_TEXELS: usize = 1 << 26;
    let materials = geom_io::materials(surface);
    let distinct: HashSet<_> =
        materials.iter().filter_map(|own| Some(own.image.as_ref()?.as_ptr())).collect();
    let widest = (MOST_TEXELS / distinct.len().max(16)).isqrt().max(1) as u32;
    let decode = |bytes: &[u8]| {
        let image = image::load_from_memory(bytes).ok()?;
        let is_large = image.width().max(image.height()) > widest;
        Some(Arc::new(if is_large { image.thumbnail(widest, widest) } else { image }.into_rgb8()))
    };
    let (mut all, mut images) = (Materials::default(), HashMap::new());
    for own in materials {
        let image = own.image.and_then(|bytes| {
            images.entry(bytes.as_ptr()).or_insert_with(|| decode(&bytes)).clone()
        });
        all.push(own.faces, own.factor, image);
    }
    all
}
