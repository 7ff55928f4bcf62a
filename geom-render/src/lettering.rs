//! The labels of a preview.

use image::{GrayImage, RgbImage, imageops};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

const INK: u8 = 50;
const SIZE: RasterHeight = RasterHeight::Size32;
/// In the font's pixels: the height of a digit, and how far below the top of a line it stands.
const DIGIT: f32 = 19.0;
const BASELINE: f32 = 24.0;

/// Writes dark text whose digits are `height` pixels high, centred above the point `(x, baseline)`
/// as far as the picture has room.
pub(crate) fn write(picture: &mut RgbImage, text: &str, x: f32, baseline: f32, height: f32) {
    let glyphs: Vec<_> =
        text.chars().map(|letter| get_raster(letter, FontWeight::Regular, SIZE)).collect();
    let advance = get_raster_width(FontWeight::Regular, SIZE);
    let line = GrayImage::from_fn((advance * glyphs.len()) as u32, SIZE.val() as u32, |x, y| {
        let glyph = glyphs[x as usize / advance].as_ref();
        [glyph.and_then(|glyph| glyph.pixel(x as usize % advance, y as usize)).unwrap_or(0)].into()
    });
    let scale = height / DIGIT;
    let [width, rows] = [line.width(), line.height()].map(|side| (side as f32 * scale).ceil());
    let left = (x - width / 2.0).min(picture.width() as f32 - width) as u32;
    let top = (baseline - BASELINE * scale) as u32;
    for (x, y, cover) in imageops::thumbnail(&line, width as u32, rows as u32).enumerate_pixels() {
        let shade = 255 - (u32::from(255 - INK) * u32::from(cover[0]) / 255) as u8;
        if let Some(pixel) = picture.get_pixel_mut_checked(left + x, top + y) {
            pixel.0 = pixel.0.map(|value| value.min(shade));
        }
    }
}
