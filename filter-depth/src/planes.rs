//! Planes fitted to square windows of inverse depth, in which a plane in space is a plane too.
//!
//! Each window minimises `Σ (h - a x - b y - c)²`. A pixel takes the mean of the planes of all the
//! windows that hold it, as in He, Sun and Tang's guided filter, but a window counts only as far as
//! the noise explains its residual. So none reaches across a jump or a crease.

use crate::{noise::Noise, summed_area::SummedArea};
use geom_core::{Context, Result};
use rayon::prelude::*;

const RADII: [usize; 6] = [1, 2, 4, 8, 16, 32];
/// A window counts in full up to this residual, in standard deviations of the noise.
const EXPLAINED: f64 = 1.3;
/// The width, in the same, of the weight on how far wider windows depart from narrower ones. It
/// keeps small features, which hardly raise a wide window's residual.
const AGREEMENT: f64 = 1.5;
/// The weight of a pixel's own value. Smaller sums of weights are mostly rounding.
const LEAST_WEIGHT: f64 = 1e-3;

/// Inverse depths, row by row; 0 where a pixel is empty.
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    pub values: Vec<f64>,
}

/// `h = slopes · (column, row) + constant`.
pub(crate) struct WindowPlane {
    slopes: [f64; 2],
    constant: f64,
    pub count: f64,
    pub mean: f64,
    pub variance: f64,
}

pub(crate) struct Windows(SummedArea<10>);

impl Windows {
    pub(crate) fn new(image: &Image) -> Self {
        Self(SummedArea::new(image.width, image.height, |column, row| {
            let (x, y, h) = (column as f64, row as f64, image.values[row * image.width + column]);
            if h > 0.0 {
                [1.0, x, y, h, x * x, x * y, y * y, x * h, y * h, h * h]
            } else {
                [0.0; 10]
            }
        }))
    }

    /// The best plane, unless the window is nearly empty.
    #[inline]
    pub(crate) fn fit(&self, column: usize, row: usize, radius: usize) -> Option<WindowPlane> {
        let [count, sums @ ..] = self.0.around(column, row, radius);
        if count < 9.0 {
            return None;
        }
        let [x, y, h, xx, xy, yy, xh, yh, hh] = sums.map(|sum| sum * count.recip());
        // The ridge gives a line of pixels a plane too.
        let (xx, xy, yy) = (xx - x * x + 1e-6, xy - x * y, yy - y * y + 1e-6);
        let (xh, yh) = (xh - x * h, yh - y * h);
        let [a, b] = [xh * yy - yh * xy, yh * xx - xh * xy].map(|top| top / (xx * yy - xy * xy));
        let variance = (hh - h * h - a * xh - b * yh).max(0.0) * count / (count - 3.0);
        Some(WindowPlane { slopes: [a, b], constant: h - a * x - b * y, count, mean: h, variance })
    }
}

/// The filtered value of each pixel that has one.
pub(crate) fn filter(image: &Image, noise: Noise, cx: &Context) -> Result<Vec<f64>> {
    let (windows, width) = (Windows::new(image), image.width);
    let sigmas: Vec<f64> = image.values.par_iter().map(|&value| noise.at(value)).collect();
    let mut estimates: Vec<(f64, f64)> =
        image.values.iter().map(|&value| (value, LEAST_WEIGHT)).collect();
    for (index, radius) in RADII.into_iter().enumerate() {
        cx.step(index, RADII.len())?;
        let planes = SummedArea::new(width, image.height, |column, row| {
            let sigma = sigmas[row * width + column];
            let Some(plane) = windows.fit(column, row, radius) else { return [0.0; 4] };
            let sigma = if sigma > 0.0 { sigma } else { noise.at(plane.mean) };
            let excess = (plane.variance / (EXPLAINED * sigma).powi(2) - 1.0).clamp(0.0, 20.0);
            let weight = plane.count * plane.count.sqrt() / ((2 * radius + 1) as f64).powi(2)
                * (-3.0 * excess).exp();
            [1.0, plane.slopes[0], plane.slopes[1], plane.constant].map(|term| term * weight)
        });
        estimates.par_iter_mut().enumerate().for_each(|(cell, (estimate, total))| {
            let (column, row) = (cell % width, cell / width);
            let [weight, a, b, c] = planes.around(column, row, radius);
            if weight > LEAST_WEIGHT && *estimate > 0.0 {
                let gap = (a * column as f64 + b * row as f64 + c) / weight - *estimate;
                let doubt =
                    if index == 0 { 0.0 } else { (gap / (AGREEMENT * sigmas[cell])).powi(2) };
                let weight = weight * (-doubt).exp();
                *total += weight;
                *estimate += gap * weight / *total;
            }
        });
    }
    Ok(estimates.into_iter().map(|(estimate, _)| estimate).collect())
}
