//! Before, after, how far each point moved, and what was taken off.

use crate::{
    RenderOptions,
    camera::{Camera, quantile, spread},
    draw, lettering, light,
    paint::{Paint, ramp},
    removed::Removed,
    splats::stored_normals,
};
use geom_core::{Point, Result, Surface};
use image::{Rgb, RgbImage, imageops};

/// Labelled panels, each of the size in `options`: before; after; how far each point moved, if any
/// did; and, if the points are the same, what was removed, as a relief. Four panels make two rows.
///
/// The legend is in the surface's own units, and ends at the [`range`](RenderOptions::range). If
/// the two differ in their vertex counts, the colour is the distance to the surface before.
///
/// # Errors
/// If an option is out of range.
pub fn preview(before: &Surface, after: &Surface, options: &RenderOptions) -> Result<RgbImage> {
    let is_matched = after.has_vertices_of(before);
    let removed = is_matched
        .then(|| Removed::between(|vertex| before.positions()[vertex], after.positions()));
    panels([before, after], &moves(before, after), removed.flatten().as_ref(), options)
}

/// A [`preview`] that is coloured by these lengths, one for each vertex after.
pub(crate) fn panels(
    [before, after]: [&Surface; 2],
    moves: &[f64],
    removed: Option<&Removed>,
    options: &RenderOptions,
) -> Result<RgbImage> {
    options.check()?;
    let moved: Vec<f64> = moves.iter().copied().filter(|&step| step > 0.0).collect();
    let end = rounded_up(quantile(spread(moved.len(), 100_000).map(|index| moved[index]), 0.99));
    let end = options.range.filter(|_| end > 0.0).unwrap_or(end);
    let removed = removed.filter(|_| end > 0.0);
    let grid = if removed.is_some() { [2, 2] } else { [2 + u32::from(end > 0.0), 1] };
    let [width, height] = panel_size(grid, options);
    let text = (width.min(height) as f32 / 44.0).max(7.0);
    // The labels have a strip of their own, unless the picture is tiny.
    let strip = Some((4.0 * text) as u32)
        .filter(|strip| 4 * strip <= height && 16.0 * text <= width as f32)
        .unwrap_or(0);
    let camera = Camera::new(
        &[before, after],
        &RenderOptions { width, height: height - strip, ..options.clone() },
    );
    // Normals on one side alone would make it look smoother, as if its points had moved less.
    let fair = end == 0.0 || [before, after].iter().all(|side| stored_normals(side).is_some());
    let stored = options.stored_normals && fair;

    // A tilt about the axis from the lower left to the upper right faces the light.
    let lit = (camera.axes.transpose() * Point::new(-0.8, 0.6, 0.0)).cast();
    let mut paints = vec![Paint::of(after, options)];
    paints.extend((end > 0.0).then_some(Paint::Ramp(moves, end)));
    paints.extend(removed.map(|removed| Paint::Relief(&removed.tilts, lit)));
    let panels = [
        draw(before, &camera, stored, &[Paint::of(before, options)]),
        draw(after, &camera, stored, &paints),
    ];
    let [across, down] = [
        options.preview_width.unwrap_or(grid[0] * width),
        options.preview_height.unwrap_or(grid[1] * height),
    ];
    let mut picture = RgbImage::from_pixel(across, down, Rgb([255; 3]));
    for (index, drawn) in (0..).zip(panels.iter().flatten()) {
        let mut panel = RgbImage::from_pixel(width, height, Rgb([255; 3]));
        imageops::replace(&mut panel, drawn, 0, 0);
        let baseline = height as f32 - 2.4 * text;
        match index {
            _ if strip == 0 => {}
            2 => legend(&mut panel, baseline, text, end),
            _ => lettering::write(
                &mut panel,
                ["before", "after", "", "removed"][index as usize],
                0.5 * width as f32,
                baseline,
                text,
            ),
        }
        imageops::replace(
            &mut picture,
            &panel,
            i64::from(index % grid[0] * width),
            i64::from(index / grid[0] * height),
        );
    }
    Ok(picture)
}

fn panel_size([columns, rows]: [u32; 2], options: &RenderOptions) -> [u32; 2] {
    let RenderOptions { width, height, preview_width, preview_height, .. } = *options;
    let given =
        [preview_width.map(|whole| whole / columns), preview_height.map(|whole| whole / rows)];
    let shaped = [
        given[1].map_or(width, |new| new * width / height),
        given[0].map_or(height, |new| new * height / width),
    ];
    [0, 1].map(|axis| given[axis].unwrap_or(shaped[axis]).clamp(4, 4096))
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

fn legend(picture: &mut RgbImage, baseline: f32, text: f32, end: f64) {
    let [left, right] = [0.42, 0.8].map(|fraction| fraction * picture.width() as f32);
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
