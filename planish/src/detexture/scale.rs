//! The size of the relief, read from how much each wider filter takes out of the normals.
//!
//! Relief of one size shows as a narrow peak in that gain, at a radius of half its width. The
//! filter keeps edges, so that the form adds little until the radius nears the size of its parts.

use super::guide::roll;
use geom_core::{Context, Kind, Point, Result, Samples, Surface};
use rayon::prelude::*;
use std::f64::consts::{PI, SQRT_2};

/// The widest radius tried, as a share of the size. A peak needs two wider radii beside it.
const WIDEST: f64 = 0.112;

const MOST_RADII: usize = 24;

/// A peak at a radius of fewer spacings than this is noise.
const FINEST: f64 = 2.5;

/// The scale, as a share of the size, for relief that has all sizes, as fur and hair do.
const USUAL: f64 = 0.04;

/// A mean squared chord below this, about 2 degrees, is no relief worth a guess.
const FAINTEST: f64 = 1.5e-3;

/// Chooses a scale and says so. `None` if there is no relief.
pub(super) fn choose(samples: &Samples, cx: &Context) -> Result<Option<f64>> {
    let (size, spacing) = (size(samples.positions()), geom_neighbors::spacing(samples)?);
    let radii = std::iter::successors(Some(WIDEST * size), |radius| Some(radius / SQRT_2));
    let mut radii: Vec<f64> =
        radii.take(MOST_RADII).take_while(|&radius| radius > FINEST * spacing / 3.0).collect();
    radii.reverse();
    let measure = |(index, &radius)| removed(samples, radius, spacing, &cx.nth(index, radii.len()));
    let removed: Vec<f64> = radii.iter().enumerate().map(measure).collect::<Result<_>>()?;
    let gains: Vec<f64> = removed.windows(2).map(|pair| pair[1] - pair[0]).collect();

    let describe = |scale: f64| {
        let decimals = (2.0 - scale.log10().floor()).clamp(0.0, 30.0) as usize;
        let percent = 100.0 * scale / samples.bounds().diagonal();
        format!("{scale:.decimals$}u ({percent:.1}% of the diagonal)")
    };
    if let Some(place) = peak(&gains) {
        let scale = 2.0 * radii[1] * SQRT_2.powf(place);
        cx.note(format!("measured the relief, and chose a scale of {}", describe(scale)));
        return Ok(Some(scale));
    }
    let scale = USUAL * size;
    if radii.iter().zip(&removed).all(|(&radius, &chord)| radius > scale / 2.0 || chord < FAINTEST)
    {
        cx.warn("found no relief, so nothing moved: give a scale to smooth it anyway");
        return Ok(None);
    }
    cx.note(format!("the relief has no one size, so chose a scale of {}", describe(scale)));
    Ok(Some(scale))
}

/// Where the finest clear peak lies among the gains, to a fraction of an index.
fn peak(gains: &[f64]) -> Option<f64> {
    let is_peak = |&index: &usize| {
        let [far_left, left, top, right, far_right] = [0, 1, 2, 3, 4].map(|i| gains[index + i - 2]);
        top > FAINTEST / 10.0
            && top >= left.max(right)
            && far_left.max(far_right) < 0.65 * top
            && far_left + far_right < top
    };
    let peaks: Vec<usize> = (2..gains.len().saturating_sub(2)).filter(is_peak).collect();
    let highest = peaks.iter().map(|&index| gains[index]).fold(0.0, f64::max);
    let index = peaks.into_iter().find(|&index| gains[index] > highest / 4.0)?;
    let (left, top, right) = (gains[index - 1], gains[index], gains[index + 1]);
    Some(index as f64 + (right - left) / (2.0 * (2.0 * top - left - right)).max(1e-12))
}

/// The mean squared chord between the normals and their filtered selves.
fn removed(samples: &Samples, radius: f64, spacing: f64, cx: &Context) -> Result<f64> {
    /// Enough to measure a mean to a fraction of the gain from one radius to the next.
    const LEAST_SAMPLES: f64 = 30_000.0;
    const NEIGHBORS: usize = 96;
    /// The squared chord of 45 degrees: a sample handed across a crease counts no more.
    const LONGEST: f64 = 0.6;

    let (areas, normals) = (samples.areas(), samples.normals());
    let total: f64 = areas.iter().sum();
    let area = if samples.kind() == Kind::Mesh { total } else { total * spacing * spacing };
    let wanted = (NEIGHBORS as f64 * area / (PI * radius * radius)).max(LEAST_SAMPLES);
    let chance = |sample: usize| (wanted * areas[sample] / total).min(1.0);
    // Multiples of the golden ratio are spread evenly, and draw nested subsets for all radii.
    let lot = |sample: usize| (sample as f64 * 0.618_033_988_749_895).fract();
    let drawn: Vec<usize> =
        (0..samples.len()).into_par_iter().filter(|&i| lot(i) < chance(i)).collect();
    let mut cloud = Surface::cloud(drawn.iter().map(|&i| samples.positions()[i]).collect())?;
    cloud.set_vertex_normals(&drawn.iter().map(|&i| normals[i]).collect::<Vec<_>>())?;
    let subset = Samples::new(&cloud)?;
    let rolled = roll(&subset, radius, 4, NEIGHBORS, cx)?;
    let (mut sum, mut weights) = (0.0, f64::MIN_POSITIVE);
    for (rolled, &source) in rolled.iter().zip(subset.vertex_sources()) {
        let sample = drawn[source as usize];
        let weight = areas[sample] / chance(sample);
        sum += weight * (rolled - normals[sample]).norm_squared().min(LONGEST);
        weights += weight;
    }
    Ok(sum / weights)
}

/// About the diagonal of the box round the points, but unchanged by a turn or by far strays.
fn size(points: &[Point]) -> f64 {
    let mut probes: Vec<Point> = points.iter().step_by(points.len() / 8192 + 1).copied().collect();
    let (kept, mut reach) = (probes.len() - probes.len() / 10, 0.0);
    for _ in 0..3 {
        let centre = probes[..kept].iter().sum::<Point>() / kept as f64;
        probes.sort_by(|a, b| (a - centre).norm_squared().total_cmp(&(b - centre).norm_squared()));
        reach = (probes[kept - 1] - centre).norm();
    }
    2.8 * reach
}
