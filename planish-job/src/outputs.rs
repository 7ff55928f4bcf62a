//! The files that a job writes.

use crate::Error;
use geom_core::{Attribute, Domain, LocalFrame, Surface, sort_by_number};
use geom_io::{Draft, Format};
use geom_render::{Materials, RenderOptions};
use image::{DynamicImage, ImageEncoder, RgbImage, codecs::png::PngEncoder};
use std::{
    collections::{HashMap, HashSet},
    io,
    ops::Range,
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
    let [before, after] = both_in_materials(before, after).map(|side| frame.localised(&side));
    geom_render::preview(&before?, &after?, options)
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
    let mut dressed = geom_io::with_placed_textures(surface).unwrap_or_else(|_| surface.clone());
    dressed.set_records(materials(surface));
    dressed
}

/// A result wears no materials if the work has given it colours, or faces that come from none.
pub(crate) fn both_in_materials(before: &Surface, after: &Surface) -> [Surface; 2] {
    let colours = |side: &Surface| side.attribute(Domain::Vertex, Attribute::COLOUR).cloned();
    let is_worn = after.face_origins().is_some()
        || (after.has_vertices_of(before) && colours(after) == colours(before));
    [in_materials(before), if is_worn { in_materials(after) } else { after.clone() }]
}

/// Faces, their colour, and the file of their image.
type Run = (Range<usize>, [f64; 3], Option<Arc<[u8]>>);

/// The runs of faces that wear a scene's material, or an image in a file of its own.
fn runs(surface: &Surface) -> Vec<Run> {
    let mut runs: Vec<_> = geom_io::materials(surface)
        .into_iter()
        .map(|run| (run.faces, run.factor, run.image))
        .collect();
    for texture in geom_io::textures(surface) {
        let is_usable =
            texture.path.metadata().is_ok_and(|file| file.is_file() && file.len() < 1 << 28);
        let image: Option<Arc<[u8]>> =
            is_usable.then(|| std::fs::read(&texture.path).ok()).flatten().map(Into::into);
        let faces = texture
            .faces
            .chunk_by(|a, b| a + 1 == *b)
            .map(|run| run[0] as usize..run[0] as usize + run.len());
        runs.extend(faces.map(|faces| (faces, [1.0; 3], image.clone())));
    }
    sort_by_number(&mut runs, |run| run.0.start as f64);
    runs
}

/// An image that cannot be decoded leaves its faces in their plain colour.
fn materials(surface: &Surface) -> Materials {
    const MOST_TEXELS: usize = 1 << 26;
    let runs = runs(surface);
    let distinct: HashSet<_> =
        runs.iter().filter_map(|run| Some(run.2.as_ref()?.as_ptr())).collect();
    let widest = (MOST_TEXELS / distinct.len().max(16)).isqrt().max(1) as u32;
    let decode = |bytes: &[u8]| {
        Some(Arc::new(Materials::fitted(crate::pictures::decode(bytes).ok()?, widest)))
    };
    let (mut all, mut images) = (Materials::default(), HashMap::new());
    for (faces, factor, image) in runs {
        let image = image.and_then(|bytes| {
            images.entry(bytes.as_ptr()).or_insert_with(|| decode(&bytes)).clone()
        });
        all.push(faces, factor, image);
    }
    all
}
