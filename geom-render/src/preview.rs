//! Before, after, and how far each point moved.

use crate::{
    RenderOptions,
    camera::{Camera, quantile, spread},
    draw, lettering, light,
    paint::{Paint, ramp},
    splats::stored_normals,
};
use geom_core::{Result, Surface};
use image::{Rgb, RgbImage, imageops};

/// Three labelled panels side by side, each of the size in `options`: before, after, and after
/// again, coloured by how far each point moved. If nothing moved, the third is left out.
///
/// The legend is in the surface's own units, and ends at the [`range`](RenderOptions::range). If
/// the two differ in their vertex counts, the colour is the distance to the surface before.
///
/// # Errors
/// If an option is out of range.
pub fn preview(before: &Surface, after: &Surface, options: &RenderOptions) -> Result<RgbImage> {
    panels(before, after, &moves(before, after), options)
}

/// A [`preview`] that is coloured by these lengths, one for each vertex after.
pub(crate) fn panels(
    before: &Surface,
    after: &Surface,
    moves: &[f64],
    options: &RenderOptions,
) -> Result<RgbImage> {
    options.check()?;
    let (width, height) = (options.width, options.height);
    let text = (width.min(height) as f32 / 44.0).max(7.0);
    // The labels have a strip of their own, unless the picture is tiny.
    let strip = Some((4.0 * text) as u32)
        .filter(|strip| 4 * strip <= height && 16.0 * text <= width as f32)
        .unwrap_or(0);
    let camera =
        Camera::new(&[before, after], &RenderOptions { height: height - strip, ..options.clone() });
    let moved: Vec<f64> = moves.iter().copied().filter(|&step| step > 0.0).collect();
    let end = rounded_up(quantile(spread(moved.len(), 100_000).map(|index| moved[index]), 0.99));
    let end = options.range.filter(|_| end > 0.0).unwrap_or(end);
    // Normals on one side alone would make it look smoother, as if its points had moved less.
    let fair = end == 0.0 || [before, after].iter().all(|side| stored_normals(side).is_some());
    let stored = options.stored_normals && fair;

    let mut panels = Vec::from(draw(before, &camera, stored, [Paint::of(before, options)]));
    let plain = Paint::of(after, options);
    if end > 0.0 {
        panels.extend(draw(after, &camera, stored, [plain, Paint::Ramp(moves, end)]));
    } else {
        panels.extend(draw(after, &camera, stored, [plain]));
    }
    let mut picture = RgbImage::from_pixel(panels.len() as u32 * width, height, Rgb([255; 3]));
    for (column, panel) in panels.iter().enumerate() {
        imageops::replace(&mut picture, panel, column as i64 * i64::from(width), 0);
    }
    if strip > 0 {
        label(&mut picture, width as f32, text, end);
    }
    Ok(picture)
}

fn moves(before: &Surface, after: &Surface) -> Vec<f64> {
    let (from, to) = (before.positions(), after.positions());
    if from.len() == to.len() && before.origins() == after.origins() {
        return from.iter().zip(to).map(|(a, b)| (b - a).norm()).collect();
    }
    // With nothing to measure from, nothing has moved.
    geom_metrics::distances(to, before).unwrap_or_else(|_| vec![0.0; to.len()])
}

/// Up to the next number with two significant digits.
pub(crate) fn rounded_up(value: f64) -> f64 {
    let step = 10f64.powf(value.log10().floor() - 1.0);
    if step.is_normal() { (value / step).ceil() * step } else { 0.0 }
}

/// With three significant digits at most.
pub(crate) fn number(value: f64) -> String {
    let short: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if short == 0.0 || (1e-4..1e5).contains(&short.abs()) {
        short.to_string()
    } else {
        format!("{short:e}")
    }
}

fn label(picture: &mut RgbImage, panel: f32, text: f32, end: f64) {
    let baseline = picture.height() as f32 - 2.4 * text;
    lettering::write(picture, "before", 0.5 * panel, baseline, text);
    lettering::write(picture, "after", 1.5 * panel, baseline, text);
    if end == 0.0 {
        return;
    }
    let (left, right) = (2.42 * panel, 2.8 * panel);
    lettering::write(picture, "moved", left - 3.6 * text, baseline, text);
    for x in left as u32..right as u32 {
        let color = Rgb(light::bytes(ramp((x as f32 - left) / (right - left))));
        for y in (baseline - text) as u32..=baseline as u32 {
            picture.put_pixel(x, y, color);
        }
    }
    for share in [0.0, 1.0] {
        let x = left + (right - left) * share;
        let tick = number(end * f64::from(share));
        lettering::write(picture, &tick, x, baseline + 1.5 * text, 0.8 * text);
    }
}
