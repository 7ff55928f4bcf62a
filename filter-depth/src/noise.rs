//! The noise of inverse depth, as a power of it.
//!
//! A camera that triangulates has the same noise in inverse depth everywhere, which is the power 0.
//! The same noise in depth is the power 2.

use crate::planes::{Image, Windows};
use geom_core::quantile;

/// Windows this wide see blotches as noise, and most still lie on one surface.
const RADIUS: usize = 4;
/// Windows this wide see waves too.
const WIDE_RADIUS: usize = 16;
/// Wide windows that are rougher than so many times the noise hold shape.
const MOST_WAVINESS: f64 = 4.0;
const BANDS: usize = 8;
/// The residual that stands for a band. Edges and clutter only add to the higher ones.
const TYPICAL: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise {
    /// The standard deviation at an inverse depth of 1.
    pub sigma: f64,
    pub power: f64,
    /// The residual of wide windows over `sigma`, and at least 1.
    pub waviness: f64,
}

impl Noise {
    #[inline]
    pub(crate) fn at(self, inverse_depth: f64) -> f64 {
        if inverse_depth > 0.0 { self.sigma * inverse_depth.powf(self.power) } else { 0.0 }
    }

    /// None if too few windows are full to tell.
    pub(crate) fn of(image: &Image) -> Option<Self> {
        let windows = &Windows::new(image);
        let cells = (0..image.values.len()).step_by(image.values.len() / 40_000 * 2 + 1);
        let planes = |radius| {
            cells
                .clone()
                .filter_map(move |cell| windows.fit(cell % image.width, cell / image.width, radius))
        };
        let mut found: Vec<_> = planes(RADIUS)
            .filter(|plane| plane.count > 60.0)
            .map(|plane| (plane.mean, plane.variance.sqrt()))
            .collect();
        if found.len() < 32 * BANDS {
            return None;
        }
        found.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // Rounding to steps leaves this much, though a window on one tread shows none.
        let floor = step(image) / 12f64.sqrt();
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
        let wide = planes(WIDE_RADIUS)
            .step_by(8)
            .map(|plane| plane.variance.sqrt() / noise.at(plane.mean));
        Some(Self {
            waviness: quantile(wide, 0.25).unwrap_or(1.0).clamp(1.0, MOST_WAVINESS),
            ..noise
        })
    }
}

/// The height of the terraces, or 0 if there are none. Exact planes that face the camera have
/// equal neighbours too, but few steps between them.
fn step(image: &Image) -> f64 {
    let pairs = image.values.chunks(image.width).flat_map(|row| row.windows(2));
    let gaps: Vec<f64> = pairs
        .filter(|pair| pair[0].min(pair[1]) > 0.0)
        .map(|pair| (pair[0] - pair[1]).abs())
        .collect();
    let (count, steps) =
        (gaps.len(), gaps.into_iter().filter(|&gap| gap > 1e-6).collect::<Vec<_>>());
    if 4 * steps.len() > 3 * count || 20 * steps.len() < count {
        return 0.0;
    }
    // On a terraced surface most steps are of one height.
    let (low, middle) = (quantile(steps.iter().copied(), 0.2), quantile(steps, 0.5));
    low.zip(middle)
        .filter(|(low, middle)| *middle < 1.5 * low && *middle < 0.05)
        .map_or(0.0, |pair| pair.1)
}
