//! The noise, region by region.
//!
//! A region that is smoother than the whole has less noise. One that is rougher has more only if its
//! roughness is white and even, and the regions round it agree; otherwise that is detail.

use crate::{
    NoiseLevel,
    fit::{LEAST_CLIPPED, MEASURABLE, MEDIAN, QUARTILE, deviation_at, noise_floor},
    neighborhoods::Neighborhoods,
    plane::PrincipalAxes,
    probe::COUNTS,
};
use geom_core::{Normal, Point, parallel::*, quantile, ramp};
use geom_neighbors::Tiles;

/// One point in so many is a site, and a region is so many sites.
const POINTS_PER_SITE: f64 = 16.0;
const SITES: usize = 48;
/// A quartile of fewer sites is chance.
const ENOUGH: [f64; 2] = [8.0, 16.0];

/// The roughness is measured at this scale, and its growth from the one before.
pub const SCALE: usize = 1;
const COUNT: usize = COUNTS[SCALE];
/// Where a cloud's neighbours lie on one scan line, these many are tried in turn.
const WIDER: [usize; 4] = [COUNT, 2 * COUNT, 6 * COUNT, 18 * COUNT];

/// The growth of the roughness at which it is white, and what comes on top where the whole has a
/// spacing of noise, since few points do not span such a layer.
const WHITE: [f64; 2] = [1.29, 1.16];
const GROWTH_IN_LAYER: f64 = 0.35;
/// The kurtosis at which it is not the two sides of a thin wall.
const ONE_SHEET: [f64; 2] = [1.85, 2.05];
/// The median roughness over its lower quartile.
const EVEN: [f64; 2] = [1.6, 1.3];
/// In spacings, beyond the noise of the whole: the roughness at which a region is no foliage.
const THIN: [f64; 2] = [0.8, 0.6];
/// The quantiles of the regions round a site that erode and dilate their white noise, since some canopy
/// is white by chance. It grows back no higher than so many of the nearest sites show.
const ERODED: f64 = 0.35;
const DILATED: f64 = 0.9;
const CLOSE: usize = 7;
/// A region is smoother than the whole by more than chance below this ratio, and rougher above these.
const SMOOTHER: f64 = 0.8;
const ROUGHER: [f64; 2] = [1.05, 1.25];

/// A point at which the roughness is measured.
#[derive(Clone, Copy)]
struct Site {
    /// The plane of its neighbours, with its centre in the surface's coordinates.
    plane: Option<PrincipalAxes>,
    /// How far they [fill](PrincipalAxes::fullness) it.
    fullness: f64,
    roughness: Option<Roughness>,
}

#[derive(Clone, Copy)]
struct Roughness {
    across: f64,
    along_ray: f64,
    growth: f64,
    kurtosis: f64,
}

pub struct Regions {
    tiles: Tiles,
    sites: Vec<Site>,
}

impl Site {
    fn at(near: Neighborhoods<'_>, point: usize, ray: Option<Normal>) -> Self {
        let mut site = Self { plane: None, fullness: 0.0, roughness: None };
        let mut is_measured = false;
        for &count in WIDER.iter().take(if near.links.is_some() { 1 } else { WIDER.len() }) {
            let offsets = near.offsets(point, count);
            let Some(all) = near.fit(&offsets, count) else { continue };
            if site.fullness < 0.5 {
                site.plane = Some(PrincipalAxes {
                    centre: near.points[point] + all.plane.centre,
                    ..all.plane
                });
                site.fullness = all.plane.fullness(&offsets);
            }
            if !is_measured && let Some(half) = near.fit(&offsets, count / 2) {
                let (across, growth) = (all.roughness, all.roughness / half.roughness);
                site.roughness = all.roughness_along(ray).map(|along_ray| Roughness {
                    across,
                    along_ray,
                    growth,
                    kurtosis: all.kurtosis,
                });
                is_measured = true;
            }
            if is_measured && site.fullness >= 0.5 {
                break;
            }
        }
        site
    }
}

impl Regions {
    pub fn new(
        near: Neighborhoods<'_>,
        is_wanted: impl Fn(usize) -> bool + Sync,
        ray: impl Fn(usize) -> Option<Normal> + Sync,
    ) -> Self {
        let drawn = near.draw(POINTS_PER_SITE.recip()).into_par_iter().map(|(_, point)| point);
        let site = |point: usize| (near.points[point], Site::at(near, point, ray(point)));
        let (positions, sites): (Vec<Point>, Vec<Site>) =
            drawn.filter(|&point| is_wanted(point)).map(site).collect();
        Self { tiles: Tiles::new(&positions), sites }
    }

    /// The plane of the nearest site's neighbours if they span one, and how far they fill it.
    pub fn sheet(&self, place: Point) -> Option<(PrincipalAxes, f64)> {
        let site = self.sites[self.tiles.nearest(place, 1).first()?.index as usize];
        Some((site.plane?, site.fullness))
    }

    /// For each point by its rank, the deviation of the noise at its nearest site and the width of its waves.
    /// None if there are no sites.
    pub fn noise_at(&self, points: &Tiles, whole: &NoiseLevel) -> Vec<(f64, f32)> {
        let noises = self.noise(whole);
        let sites = self.tiles.nearest_to_each(points.sorted_points());
        match noises.is_empty() {
            true => Vec::new(),
            false => sites.par_iter().map(|&site| noises[site as usize]).collect(),
        }
    }

    fn noise(&self, whole: &NoiseLevel) -> Vec<(f64, f32)> {
        let per_thickness = if whole.per_thickness > 0.0 { whole.per_thickness } else { 1.0 };
        let whole = &NoiseLevel { deviation: whole.thickness(), ..*whole };
        let (nearest, sites) =
            (self.tiles.nearest_table(SITES), || (0..self.sites.len()).into_par_iter());
        let (shared, white): (Vec<f64>, Vec<f64>) = sites()
            .map(|site| {
                self.shared_and_white(nearest.row(site), whole).unwrap_or((whole.deviation, 0.0))
            })
            .unzip();
        let around = |site: usize, values: &[f64], fraction: f64| {
            let row = || nearest.row(site).iter().map(|&other| values[other as usize]);
            // Nearly all are zero on most scans.
            let zeros = row().filter(|&value| value == 0.0).count();
            if zeros as f64 > fraction * row().len() as f64 {
                0.0
            } else {
                quantile(row(), fraction).unwrap_or_default()
            }
        };
        // An opening: regions that stand alone go, and the others get back their rims.
        let eroded: Vec<f64> = sites().map(|site| around(site, &white, ERODED)).collect();
        let noise = |site: usize| {
            let close = nearest
                .row(site)
                .iter()
                .take(CLOSE)
                .filter_map(|&other| self.sites[other as usize].roughness);
            let white = match around(site, &eroded, DILATED) {
                0.0 => eroded[site],
                dilated => dilated
                    .min(quantile(close.map(|own| own.across), 0.5).unwrap_or_default())
                    .max(eroded[site]),
            };
            let white = white * unseen(white, whole);
            let deviation =
                shared[site] + ramp(white / shared[site], ROUGHER) * (white - shared[site]);
            (
                deviation * per_thickness,
                (whole.width * ramp(shared[site] / deviation, [0.0, 1.0])) as f32,
            )
        };
        sites().map(noise).collect()
    }

    /// How much of the whole's noise a region has, and how much white noise of its own.
    fn shared_and_white(&self, region: &[u32], whole: &NoiseLevel) -> Option<(f64, f64)> {
        let each = |of: fn(Roughness) -> f64| -> Vec<f64> {
            let mut values = Vec::with_capacity(SITES);
            values.extend(
                region.iter().filter_map(|&site| self.sites[site as usize].roughness).map(of),
            );
            values
        };
        let across = each(|own| own.across);
        let (floor, enough) =
            (deviation_at(&across, COUNT, QUARTILE)?, ramp(across.len() as f64, ENOUGH));
        // Along the rays it is no less.
        let smoother = match LEAST_CLIPPED * floor < SMOOTHER * whole.fine_roughness {
            true => ramp(
                noise_floor(&each(|own| own.along_ray), COUNT, QUARTILE)? / whole.fine_roughness,
                [SMOOTHER, 0.0],
            ),
            false => 0.0,
        };
        let shared = whole.deviation * (1.0 - enough * smoother);
        if floor * unseen(floor, whole) <= ROUGHER[0] * shared {
            return Some((shared, 0.0));
        }

        let layer = layer(whole);
        // A disc of 24 points deviates by 1.4 spacings.
        let spacing =
            self.sites[region[0] as usize].plane.map_or(whole.spacing, |plane| plane.width / 1.4);
        let credence = enough
            * ramp(quantile(each(|own| own.growth), 0.5)? - GROWTH_IN_LAYER * layer, WHITE)
            * ramp(quantile(each(|own| own.kurtosis), 0.5)?, ONE_SHEET)
            * ramp(deviation_at(&across, COUNT, MEDIAN)? / floor, EVEN)
            * ramp(floor / spacing - layer, THIN)
            * ramp(floor / spacing, MEASURABLE);
        // Even a small part of a canopy's roughness is far more than the noise.
        let white = floor * credence.powi(3);
        Some((shared, white))
    }
}

/// The white noise of the whole in spacings, up to 1.
fn layer(whole: &NoiseLevel) -> f64 {
    whole.relative().min(1.0) / (1.0 + whole.width.powi(2))
}

/// The noise over this roughness. In a thick layer that of a few points grows more slowly than the noise.
fn unseen(roughness: f64, whole: &NoiseLevel) -> f64 {
    let ratio =
        whole.deviation / whole.fine_roughness * (roughness / whole.fine_roughness).powf(1.5);
    ratio.clamp(1.0, 3.0).powf(ramp(layer(whole), [0.5, 0.9]))
}
