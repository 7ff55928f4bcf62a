//! The size of the relief, read from how much height each wider filter takes off.
//!
//! Relief of one size shows as a peak in that gain, after which little is left to take. The form
//! gives none: the filter keeps edges, and what it takes off curves only grows with the radius.

use crate::patches::Patches;
use geom_core::{
    Context, Error, Kind, Normal, Point, Result, Samples, Surface, parallel::*, sort_by_number,
};
use std::f64::consts::{PI, SQRT_2};

/// The widest radius tried, as a fraction of the size.
const WIDEST: f64 = 0.112;

const MOST_RADII: usize = 24;

/// The finest radius tried, in spacings. No peak is seen in the first three, where noise has its.
const FINEST: f64 = 0.85;

/// The scale that clears relief, over the radius of its peak.
const CLEARANCE: f64 = 1.8;

/// The scale, as a fraction of the size, for relief that has all sizes, as fur and hair do.
const USUAL: f64 = 0.038;

/// A mean squared chord below this, about 2 degrees, is no relief worth a guess.
const FAINTEST: f64 = 1.5e-3;

/// What a filter of one radius takes off, as mean squares.
struct Removed {
    radius: f64,
    height: f64,
    /// The chord between the normals before and after.
    chord: f64,
}

/// The width of the relief in the surface's units, or `None` if there is none. It tells `cx` which.
///
/// `flatten(cloud, radius, cx)` is any filter that keeps edges. It moves a cloud drawn from the
/// samples, and gives the new normal of each of the cloud's samples as they were.
///
/// # Errors
/// If the samples lack normals, or `flatten` fails or changes the number of points.
pub fn estimate_scale(
    samples: &Samples,
    flatten: impl Fn(&mut Surface, f64, &Context) -> Result<Vec<Normal>>,
    cx: &Context,
) -> Result<Option<f64>> {
    scale_by(samples, &flatten, cx)
}

type Flatten<'a> = &'a dyn Fn(&mut Surface, f64, &Context) -> Result<Vec<Normal>>;

fn scale_by(samples: &Samples, flatten: Flatten, cx: &Context) -> Result<Option<f64>> {
    samples.check_normals(samples.normals())?;
    if samples.len() < 2 {
        return Ok(None);
    }
    let size = size(samples.positions());
    let spacing = geom_neighbors::spacing(samples)?;
    let radii = std::iter::successors(Some(WIDEST * size), |radius| Some(radius / SQRT_2));
    let radii: Vec<f64> = radii.take(MOST_RADII).take_while(|&r| r > FINEST * spacing).collect();
    let measure = |index: usize, patches: Option<&Patches>| {
        removed(samples, patches, flatten, radii[index], spacing, &cx.nth(index, radii.len()))
    };
    let patches = Patches::of(samples, spacing)?;
    // From the widest down. The patches stand in from the first radius at which they agree with the whole.
    let (mut curve, mut ratio) = (Vec::new(), None);
    for (index, &radius) in radii.iter().enumerate() {
        let mut found = measure(index, ratio.and(patches.as_ref()))?;
        if let Some(ratio) = ratio {
            found.height *= ratio;
        } else if patches.is_some() && radius < Patches::RIM * spacing {
            let own = found.height / measure(index, patches.as_ref())?.height;
            ratio = Some(own).filter(|own| (0.7..1.4).contains(own));
        }
        curve.push(found);
    }
    curve.reverse();

    let (finding, scale) = match peak(&curve) {
        Some(radius) => ("measured the relief, and", CLEARANCE * radius),
        None if curve.iter().any(|at| at.radius < USUAL * size / 2.0 && at.chord > FAINTEST) => {
            ("found relief of no one size, and", USUAL * size)
        }
        None => {
            cx.warn("found no relief, so nothing moved: give a scale to smooth it anyway");
            return Ok(None);
        }
    };
    let decimals = (2.0 - scale.log10().floor()).clamp(0.0, 30.0) as usize;
    let percent = 100.0 * scale / samples.size();
    cx.note(format!(
        "{finding} chose a scale of {scale:.decimals$}u ({percent:.1}% of the diagonal)"
    ));
    Ok(Some(scale))
}

/// The radius of the highest clear peak in the gain of height.
fn peak(curve: &[Removed]) -> Option<f64> {
    let gain = |index: usize| curve[index].height - curve[index - 1].height;
    let is_peak = |&index: &usize| {
        let (top, at) = (gain(index), &curve[index]);
        let rises = top >= gain(index - 1) && top > 2.0 * gain(index - 2);
        // If the gain climbs again at once, this was only the smallest part of the form.
        let after = || (index + 1..curve.len()).take(2).map(gain);
        let falls = after().all(|gain| gain <= top) && after().any(|gain| gain < 0.75 * top);
        let matters = top > at.height / 4.0 && top.sqrt() > 0.002 * at.radius;
        rises && falls && matters
    };
    let peaks = (3..curve.len().saturating_sub(1)).filter(is_peak);
    let index = peaks.max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
    let [left, top, right] = [index - 1, index, index + 1].map(gain);
    let vertex = (right - left) / (2.0 * (2.0 * top - left - right)).max(top * 1e-9);
    Some(curve[index].radius * SQRT_2.powf(vertex))
}

/// Runs the filter on just enough of the samples, or of those in the `patches`.
fn removed(
    samples: &Samples,
    patches: Option<&Patches>,
    flatten: Flatten,
    radius: f64,
    spacing: f64,
    cx: &Context,
) -> Result<Removed> {
    /// Enough to measure a mean to a fraction of the gain from one radius to the next.
    const LEAST_SAMPLES: f64 = 20_000.0;
    /// In each ball of the radius.
    const NEIGHBORS: usize = 96;

    let (positions, areas, normals) = (samples.positions(), samples.areas(), samples.normals());
    let total: f64 = areas.iter().sum();
    let area = if samples.kind() == Kind::Mesh { total } else { total * spacing * spacing };
    let wanted = (NEIGHBORS as f64 * area / (PI * radius * radius)).max(LEAST_SAMPLES);
    let chance = |sample: usize| (wanted * areas[sample] / total).min(1.0);
    // Multiples of the golden ratio are spread evenly, and draw nested subsets for all radii.
    let draw = |sample: usize| (sample as f64 * 0.618_033_988_749_895).fract();
    let is_drawn = |&i: &usize| patches.is_none_or(|own| own.holds(i)) && draw(i) < chance(i);
    let drawn: Vec<usize> = (0..samples.len()).into_par_iter().filter(is_drawn).collect();
    let mut cloud = Surface::cloud(drawn.iter().map(|&i| positions[i]).collect())?;
    cloud.set_vertex_normals(&drawn.iter().map(|&i| normals[i]).collect::<Vec<_>>())?;
    let subset = Samples::new(&cloud)?;
    let flattened = flatten(&mut cloud, radius, cx)?;
    subset.check_normals(&flattened)?;
    if cloud.positions().len() != drawn.len() {
        return Err(Error::Data("the filter that measures relief must keep the points".into()));
    }

    let (mut height, mut chord, mut weights) = (0.0, 0.0, f64::MIN_POSITIVE);
    for (normal, &source) in flattened.iter().zip(subset.vertex_sources()) {
        let (sample, moved) = (drawn[source as usize], cloud.positions()[source as usize]);
        if patches.is_some_and(|own| !own.is_inner(sample)) {
            continue;
        }
        let weight = areas[sample] / chance(sample);
        height += weight * (moved - positions[sample]).norm_squared();
        // A sample handed across a crease counts as 45 degrees and no more.
        chord += weight * (normal - normals[sample]).norm_squared().min(0.6);
        weights += weight;
    }
    Ok(Removed { radius, height: height / weights, chord: chord / weights })
}

/// About the diagonal of the box round the points, but unchanged by a turn or by far strays.
fn size(points: &[Point]) -> f64 {
    let mut probes: Vec<Point> = points.iter().step_by(points.len() / 8192 + 1).copied().collect();
    let (kept, mut reach) = (probes.len() - probes.len() / 10, 0.0);
    for _ in 0..3 {
        let centre = probes[..kept].iter().sum::<Point>() / kept as f64;
        sort_by_number(&mut probes, |probe| (probe - centre).norm_squared());
        reach = (probes[kept - 1] - centre).norm();
    }
    2.8 * reach
}
