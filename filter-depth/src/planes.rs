//! Planes fitted to square windows of inverse depth, in which a plane in space is a plane too.
//!
//! Each window minimises `Σ (h - a x - b y - c)²`. A pixel takes the mean of the planes of all the
//! windows that hold it, as in He, Sun and Tang's guided filter, but a window counts only as far as
//! the noise explains its residual. So none reaches across a jump or a crease.

use crate::box_sums::box_sums;
use geom_core::{Context, Result, parallel::*};
use nalgebra::{SVector, Vector4};
use scan_noise::{DepthImage, DepthNoise, PixelPlane};

/// Wide windows need not start at every pixel. These are the side of a cell, as a power of 2, and the radius of a
/// window in such cells.
const WINDOWS: [(usize, usize); 6] = [(0, 1), (1, 1), (1, 2), (2, 2), (2, 4), (3, 4)];
/// A window counts in full up to this residual, in standard deviations of the noise.
const EXPLAINED: f64 = 1.3;
/// The width, in the same, of the weight on how far wider windows depart from narrower ones. It
/// keeps small features, which hardly raise a wide window's residual.
const AGREEMENT: f64 = 1.5;
/// The weight of a pixel's own value. Smaller sums of weights are mostly rounding.
const LEAST_WEIGHT: f64 = 1e-3;

/// Values on a grid of cells, row by row.
struct Cells<T> {
    size: [usize; 2],
    values: Vec<T>,
}

impl<T: Copy> Cells<T> {
    #[inline]
    fn at(&self, column: usize, row: usize) -> T {
        self.values[row * self.size[0] + column]
    }
}

type Moments = SVector<f64, 10>;

/// The sums over cells of two by two.
fn halved(
    [width, height]: [usize; 2],
    at: impl Fn(usize, usize) -> Moments + Sync,
) -> Cells<Moments> {
    let size = [width.div_ceil(2), height.div_ceil(2)];
    let sum = |cell: usize| {
        let (left, top, mut sum) = (2 * (cell % size[0]), 2 * (cell / size[0]), Moments::zeros());
        for row in top..height.min(top + 2) {
            (left..width.min(left + 2)).for_each(|column| sum += at(column, row));
        }
        sum
    };
    Cells { size, values: (0..size[0] * size[1]).into_par_iter().map(sum).collect() }
}

/// About `exp(-x)`, for a weight.
#[inline]
fn falloff(x: f64) -> f64 {
    (1.0 - x * (1.0 / 32.0)).max(0.0).powi(32)
}

/// For each cell, the sum of the weights of the windows that hold it, and the mean of their slopes and constants.
/// `sigma` gives the noise at a cell, or 0 if that is not known.
fn mean_planes(
    (size, moments): ([usize; 2], impl Fn(usize, usize) -> Moments + Sync),
    radius: usize,
    (noise, sigma): (DepthNoise, impl Fn(usize, usize) -> f64 + Sync),
) -> Cells<[f64; 4]> {
    let per_window = ((2 * radius + 1).pow(2) as f64).recip();
    let weighted = |column, row, sums: &Moments| {
        let Some(plane) = PixelPlane::fit(sums) else { return [0.0; 4] };
        let sigma = Some(sigma(column, row))
            .filter(|&sigma| sigma > 0.0)
            .unwrap_or_else(|| noise.at(plane.mean));
        let excess = (plane.variance / (EXPLAINED * sigma).powi(2) - 1.0).max(0.0);
        let weight = plane.count * plane.count.sqrt() * per_window * falloff(3.0 * excess);
        [weight, plane.slopes[0] * weight, plane.slopes[1] * weight, plane.constant * weight]
    };
    let planes = Cells { size, values: box_sums(size, radius, moments, weighted) };
    let mean = |_, _, sum: &Vector4<f64>| {
        let scale = sum[0].max(LEAST_WEIGHT).recip();
        [sum[0], sum[1] * scale, sum[2] * scale, sum[3] * scale]
    };
    Cells {
        size,
        values: box_sums(size, radius, |column, row| planes.at(column, row).into(), mean),
    }
}

/// The filtered value of each pixel that has one. `sigmas` are the noise at each.
pub(crate) fn filter(
    image: &DepthImage,
    (noise, sigmas): (DepthNoise, &[f64]),
    cx: &Context,
) -> Result<Vec<f64>> {
    let (width, size) = (image.width, [image.width, image.height()]);
    let (pixel, mut cells) = (|column, row| image.moments(column, row), None::<Cells<Moments>>);
    let mut means = Vec::new();
    for (index, (level, radius)) in WINDOWS.into_iter().enumerate() {
        cx.step(index, WINDOWS.len())?;
        if index > 0 && level > WINDOWS[index - 1].0 {
            cells = Some(match cells {
                None => halved(size, pixel),
                Some(finer) => halved(finer.size, |column, row| finer.at(column, row)),
            });
        }
        let noise =
            (noise, |column: usize, row: usize| sigmas[(row << level) * width + (column << level)]);
        means.push(match &cells {
            None => mean_planes((size, pixel), radius, noise),
            Some(cells) => {
                mean_planes((cells.size, |column, row| cells.at(column, row)), radius, noise)
            }
        });
    }

    let mut estimates = image.values.clone();
    estimates.par_chunks_mut(width).zip(sigmas.par_chunks(width)).enumerate().for_each(
        |(row, (estimates, sigmas))| {
            let mut totals = vec![LEAST_WEIGHT; width];
            for (means, (level, _)) in means.iter().zip(WINDOWS) {
                for (column, (estimate, total)) in estimates.iter_mut().zip(&mut totals).enumerate()
                {
                    let [weight, a, b, c] = means.at(column >> level, row >> level);
                    if weight > LEAST_WEIGHT && *estimate > 0.0 {
                        let gap = a * column as f64 + b * row as f64 + c - *estimate;
                        let weight = match level {
                            0 => weight,
                            _ => weight * falloff((gap / (AGREEMENT * sigmas[column])).powi(2)),
                        };
                        *total += weight;
                        *estimate += gap * weight / *total;
                    }
                }
            }
        },
    );
    Ok(estimates)
}
