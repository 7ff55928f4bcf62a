//! Image files. Their decoders are generic, so all of them are read here, from bytes.

use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult};
use std::{io, path::Path};

/// The most texels that the texture filter takes, checked here so that a larger image is never unpacked.
const MOST_TEXELS: u64 = 1 << 26;
/// Twice what so many take as four floats each.
const MOST_BYTES: u64 = 32 * MOST_TEXELS;

fn reader(bytes: &[u8]) -> io::Result<ImageReader<io::Cursor<&[u8]>>> {
    ImageReader::new(io::Cursor::new(bytes)).with_guessed_format()
}

pub(crate) fn decode(bytes: &[u8]) -> ImageResult<DynamicImage> {
    reader(bytes)?.decode()
}

/// A texture image, and its colour profile.
///
/// # Errors
/// If it is no plain file, no image, or too large to be filtered.
pub fn open_texture(path: &Path) -> io::Result<(DynamicImage, Option<Vec<u8>>)> {
    let file = path.metadata()?;
    if !file.is_file() {
        return Err(io::Error::other("is no plain file"));
    }
    if file.len() > MOST_BYTES {
        return Err(io::Error::other("is too large for a texture: the most is 2 GiB"));
    }
    let bytes = std::fs::read(path)?;
    let mut reader = reader(&bytes)?;
    // A TGA file has no signature.
    if let (None, Ok(format)) = (reader.format(), image::ImageFormat::from_path(path)) {
        reader.set_format(format);
    }
    let mut decoder = reader.into_decoder().map_err(io::Error::other)?;
    let (width, height) = decoder.dimensions();
    if u64::from(width) * u64::from(height) > MOST_TEXELS {
        return Err(io::Error::other(format!(
            "{width} by {height} is too large: the most is 8192 by 8192 texels, or as many"
        )));
    }
    let profile = decoder.icc_profile().ok().flatten();
    Ok((DynamicImage::from_decoder(decoder).map_err(io::Error::other)?, profile))
}
