//! The noise of a depth camera's frame, whose pixels are neighbours already.
//!
//! It is measured in inverse depth, as a power of that. A camera that triangulates has the same noise in
//! inverse depth everywhere, which is the power 0. The same noise in depth is the power 2.

use geom_core::{parallel::*, quantile, sort_by_number};
use nalgebra::SVector;

/// Windows this wide see blotches as noise, and most still lie on one surface.
const RADIUS: usize = 4;
/// Windows this wide see waves too.
const WIDE_RADIUS: usize = 16;
/// About so many of each are looked at.
const WINDOWS: [usize; 2] = [6000, 300];
/// Wide windows that are rougher than so many times the noise hold shape.
const MOST_WAVINESS: f64 = 4.0;
const BANDS: usize = 8;
/// The residual that stands for a band. Edges and clutter only add to the higher ones.
const TYPICAL: f64 = 0.4;

/// Inverse depths.
#[derive(Clone, Debug)]
pub struct DepthImage {
    /// The pixels in a row.
    pub width: usize,
    /// Row by row; 0 where a pixel is empty.
    pub values: Vec<f64>,
}

impl DepthImage {
    /// The number of rows.
    pub fn height(&self) -> usize {
        self.values.len().checked_div(self.width).unwrap_or(0)
    }

    /// One pixel's terms of the sums that a [`PixelPlane`] is fitted to. Panics if there is no such pixel.
    #[inline]
    pub fn moments(&self, column: usize, row: usize) -> SVector<f64, 10> {
        let h = self.values[row * self.width + column];
        let count = f64::from(h > 0.0);
        let (x, y) = (count * column as f64, count * row as f64);
        [count, x, y, h, x * x, x * y, y * y, x * h, y * h, h * h].into()
    }

    /// The planes of about `count` windows.
    fn planes(&self, radius: usize, count: usize) -> Vec<PixelPlane> {
        let pixels = self.values.iter().filter(|&&value| value > 0.0).count();
        let stride = (pixels / count).isqrt().max(1);
        let span = |at: usize, size: usize| at.saturating_sub(radius)..size.min(at + radius + 1);
        let plane = |column: usize, row: usize| {
            let of_row =
                |row| span(column, self.width).map(move |column| self.moments(column, row));
            PixelPlane::fit(&span(row, self.height()).flat_map(of_row).sum())
        };
        let of_row = |row| {
            let filled = (0..self.width)
                .step_by(stride)
                .filter(move |column| self.values[row * self.width + column] > 0.0);
            filled.filter_map(move |column| plane(column, row))
        };
        (0..self.height()).into_par_iter().step_by(stride).flat_map_iter(of_row).collect()
    }

    /// The height of the terraces, or 0 if there are none. Exact planes that face the camera have
    /// equal neighbours too, but few steps between them.
    fn step(&self) -> f64 {
        let rows = self.values.chunks(self.width).step_by(self.values.len() / 30_000 + 1);
        let pairs = rows.flat_map(|row| row.windows(2)).filter(|pair| pair[0].min(pair[1]) > 0.0);
        let mut steps: Vec<f64> = pairs.map(|pair| (pair[0] - pair[1]).abs()).collect();
        let count = steps.len();
        steps.retain(|&gap| gap > 1e-6);
        if 4 * steps.len() > 3 * count || 20 * steps.len() < count {
            return 0.0;
        }
        // On a terraced surface most steps are of one height.
        let (low, middle) = (quantile(steps.iter().copied(), 0.2), quantile(steps, 0.5));
        low.zip(middle)
            .filter(|(low, middle)| *middle < 1.5 * low && *middle < 0.05)
            .map_or(0.0, |pair| pair.1)
    }
}

/// The plane `h = slopes · (column, row) + constant` that fits some pixels best.
#[derive(Clone, Copy, Debug)]
pub struct PixelPlane {
    /// By column and by row.
    pub slopes: [f64; 2],
    /// Its value at the first pixel of the image.
    pub constant: f64,
    /// The number of pixels.
    pub count: f64,
    /// Their mean inverse depth.
    pub mean: f64,
    /// That of their residuals.
    pub variance: f64,
}

impl PixelPlane {
    /// From the sum of their [moments](DepthImage::moments), unless they are fewer than 9.
    #[inline]
    pub fn fit(sums: &SVector<f64, 10>) -> Option<Self> {
        let count = sums[0];
        if count < 9.0 {
            return None;
        }
        let [_, x, y, h, xx, xy, yy, xh, yh, hh] = (sums * count.recip()).into();
        // The ridge gives a line of pixels a plane too.
        let (xx, xy, yy) = (xx - x * x + 1e-6, xy - x * y, yy - y * y + 1e-6);
        let (xh, yh, scale) = (xh - x * h, yh - y * h, (xx * yy - xy * xy).recip());
        let (a, b) = ((xh * yy - yh * xy) * scale, (yh * xx - xh * xy) * scale);
        let variance = (hh - h * h - a * xh - b * yh).max(0.0) * count / (count - 3.0);
        Some(Self { slopes: [a, b], constant: h - a * x - b * y, count, mean: h, variance })
    }
}

/// The noise of inverse depth.
#[derive(Clone, Copy, Debug)]
pub struct DepthNoise {
    /// The standard deviation at an inverse depth of 1.
    pub sigma: f64,
    /// The power of the inverse depth with which that grows.
    pub power: f64,
    /// The residual of wide windows over `sigma`, and at least 1.
    pub waviness: f64,
}

impl DepthNoise {
    /// The standard deviation at an inverse depth; 0 at an empty pixel.
    #[inline]
    pub fn at(self, inverse_depth: f64) -> f64 {
        if inverse_depth > 0.0 {
            self.sigma * f64::from((inverse_depth as f32).powf(self.power as f32))
        } else {
            0.0
        }
    }

    /// None if too few windows are full to tell.
    pub fn of(image: &DepthImage) -> Option<Self> {
        let full = image.planes(RADIUS, WINDOWS[0]).into_iter().filter(|plane| plane.count > 60.0);
        let mut found: Vec<_> = full.map(|plane| (plane.mean, plane.variance.sqrt())).collect();
        if found.len() < 32 * BANDS {
            return None;
        }
        sort_by_number(&mut found, |own| own.0);
        // Rounding to steps leaves this much, though a window on one tread shows none.
        let floor = image.step() / 12f64.sqrt();
        let band = |band: &[(f64, f64)]| {
            let sigma = quantile(band.iter().map(|window| window.1), TYPICAL)?;
            Some((band[band.len() / 2].0.ln(), sigma.max(floor).max(1e-12).ln()))
        };
        let bands: Vec<_> = found.chunks(found.len().div_ceil(BANDS)).filter_map(band).collect();
        // The line of Theil and Sen, which a band full of clutter does not sway.
        let pairs = bands.iter().flat_map(|a| bands.iter().map(move |b| (b.0 - a.0, b.1 - a.1)));
        let slopes = pairs.filter(|pair| pair.0 > 0.1).map(|pair| pair.1 / pair.0);
        let power = quantile(slopes, 0.5).unwrap_or(0.0).clamp(0.0, 2.0);
        let level = quantile(bands.iter().map(|band| band.1 - power * band.0), TYPICAL)?;
        let noise = Self { sigma: level.exp(), power, waviness: 1.0 };
        let wide = image.planes(WIDE_RADIUS, WINDOWS[1]);
        let ratios = wide.iter().map(|plane| plane.variance.sqrt() / noise.at(plane.mean));
        Some(Self {
            waviness: quantile(ratios, 0.25).unwrap_or(1.0).clamp(1.0, MOST_WAVINESS),
            ..noise
        })
    }
}
