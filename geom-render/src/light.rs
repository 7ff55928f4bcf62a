//! Lighting a canvas, and averaging its samples into pixels.

use crate::{
    camera::{Camera, Screen},
    canvas::{Canvas, Spot},
    paint::Color,
};
use geom_core::parallel::*;
use image::RgbImage;

/// From the upper left, and low enough to rake across the surface.
const KEY: Screen = Screen::new(-0.48, -0.64, -0.60);
const FILL: Screen = Screen::new(0.80, 0.0, -0.60);
/// The normal that mirrors the key light into the camera.
const GLINT: Screen = Screen::new(-0.268, -0.358, -0.894);
/// How many other samples each one looks at to see whether it lies in a hollow.
const TAPS: usize = 2;

/// What is seen at a sample.
pub(crate) struct Facet {
    /// Facing either way.
    pub(crate) normal: Screen,
    pub(crate) color: Color,
}

pub(crate) fn develop(
    canvas: &Canvas,
    camera: &Camera,
    facet: impl Fn(Spot) -> Facet + Sync,
) -> RgbImage {
    let fine = camera.fineness;
    let [width, height] = camera.size.map(|side| side / fine);
    let reach = camera.size[0].min(camera.size[1]) as f32 / 24.0;
    let taps = spiral(fine * fine * TAPS, reach);
    let mut picture = RgbImage::new(width as u32, height as u32);
    picture.par_chunks_mut(3 * width).enumerate().for_each(|(row, pixels)| {
        for (column, pixel) in pixels.chunks_mut(3).enumerate() {
            let sample = |(index, taps): (usize, &[[isize; 2]])| {
                let spot = canvas.spot(column * fine + index % fine, row * fine + index / fine);
                let Some(spot) = spot else { return Color::repeat(1.0) };
                let Facet { normal, color } = facet(spot);
                let normal = if normal.z > 0.0 { -normal } else { normal };
                lit(color, &normal) * (1.0 - enclosure(canvas, spot, &normal, taps, reach))
            };
            let sum: Color = taps.chunks(TAPS).enumerate().map(sample).sum();
            pixel.copy_from_slice(&bytes(sum / (fine * fine) as f32));
        }
    });
    picture
}

pub(crate) fn bytes(color: Color) -> [u8; 3] {
    color.map(|value| (value * 255.0 + 0.5) as u8).into()
}

#[inline]
fn lit(color: Color, normal: &Screen) -> Color {
    // The key light wraps round, so that relief shows on the dark side too.
    let key = 0.5 + 0.5 * normal.dot(&KEY);
    let light = 0.20 + 0.62 * key * (0.4 + key) + 0.14 * normal.dot(&FILL).max(0.0);
    (color * light).add_scalar(0.08 * normal.dot(&GLINT).max(0.0).powi(24))
}

/// How much of the light is kept off by what stands above the tangent plane nearby.
#[inline]
fn enclosure(canvas: &Canvas, spot: Spot, normal: &Screen, taps: &[[isize; 2]], reach: f32) -> f32 {
    let blocked = |&[x, y]: &[isize; 2]| {
        let at = |from: f32, step: isize| (from as i32 as isize + step) as usize;
        let other = canvas.spot(at(spot.x, x), at(spot.y, y))?;
        let offset = Screen::new(other.x - spot.x, other.y - spot.y, other.depth - spot.depth);
        let distance = offset.norm();
        Some((normal.dot(&offset) / distance - 0.15).max(0.0) / (1.0 + distance / (4.0 * reach)))
    };
    0.9 * taps.iter().filter_map(blocked).sum::<f32>() / TAPS as f32
}

/// Offsets spread evenly over a disc.
fn spiral(count: usize, radius: f32) -> Vec<[isize; 2]> {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let offset = |index: usize| {
        let (sin, cos) = (index as f32 * GOLDEN_ANGLE).sin_cos();
        let distance = 2.0 + radius * (index + 1) as f32 / count as f32;
        [(distance * cos) as isize, (distance * sin) as isize]
    };
    (0..count).map(offset).collect()
}
