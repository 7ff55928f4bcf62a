//! Noise that is many spacings thick, as dense photogrammetry has.
//!
//! Every small neighbourhood in such a layer is a ball. Ever wider ones are tried, on ever fewer of
//! the points, until they are slabs. Noise then has one heap of heights, about as wide everywhere;
//! a wall of two sheets has two heaps, and a canopy is uneven and lopsided.

use crate::{plane::Plane, probe::Probe, quantile, share};
use geom_core::{Point, lot};
use geom_neighbors::Tiles;
use rayon::prelude::*;

const PROBES: usize = 96;
/// The sizes of neighbourhood, on each quarter of the points in turn.
const SIZES: [usize; 2] = [300, 600];
/// The thickness over the width below which a neighbourhood is a slab. Its radius then holds three
/// standard deviations.
const SLAB: f64 = 0.6;
/// The radius of the column in which heights are measured, over that of the neighbourhood.
const COLUMN: f64 = 0.45;
/// In spacings. Less noise than this is within the reach of a filter.
const THINNEST: f64 = 3.2;

/// A surface whose points are scattered to either side by several times their spacing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// The standard deviation across the surface.
    pub noise: f64,
    /// The spacing that the points would have if they lay on it.
    pub spacing: f64,
}

/// A column through the layer.
struct Column {
    layer: Layer,
    /// In standard deviations from their mean.
    heights: Vec<f64>,
}

impl Layer {
    /// The layer that most of the probes lie in, if its noise is at most `most`.
    pub(crate) fn find(
        points: &[Point],
        tiles: &Tiles,
        probes: &[Probe],
        most: f64,
    ) -> Option<Self> {
        if share(probes, |probe| probe.is_fat && probe.level.is_none()) < 0.5 {
            return None;
        }
        let mut centres: Vec<Point> = probes.iter().take(PROBES).map(|own| own.position).collect();
        let (mut kept, mut thinned) = (1.0, None::<(Vec<Point>, Tiles)>);
        loop {
            let (points, tiles) = thinned.as_ref().map_or((points, tiles), |(own, of)| (own, of));
            for size in SIZES {
                if points.len() < 2 * size {
                    return None;
                }
                let around = |&centre: &Point| {
                    let nearest = tiles.nearest(centre, size).into_iter();
                    let offsets: Vec<Point> =
                        nearest.map(|other| points[other.index as usize] - centre).collect();
                    (Plane::fit(offsets.iter().copied()), offsets)
                };
                let balls: Vec<(Plane, Vec<Point>)> = centres.par_iter().map(around).collect();
                if share(&balls, |(plane, _)| plane.thickness > most) > 0.5 {
                    return None;
                }
                if share(&balls, |(plane, _)| plane.thickness < SLAB * plane.width) > 0.5 {
                    let columns = balls.iter().map(|(plane, offsets)| column(plane, offsets, kept));
                    return Self::of(&columns.flatten().collect::<Vec<_>>(), centres.len());
                }
                // The centroid lies nearer to the middle of the layer.
                centres.iter_mut().zip(&balls).for_each(|(centre, ball)| *centre += ball.0.centre);
            }
            kept /= 4.0;
            // The low bits, since the high ones chose the probes.
            let is_kept =
                |point: &&Point| f64::from(lot(point) as u32) < kept * f64::from(u32::MAX);
            let fewer: Vec<Point> = points.par_iter().filter(is_kept).copied().collect();
            let tiles = Tiles::new(&fewer);
            thinned = Some((fewer, tiles));
        }
    }

    fn of(columns: &[Column], probes: usize) -> Option<Self> {
        let noise = |at| quantile(columns.iter().map(|own| own.layer.noise), at);
        let layer = Self::median(columns.iter().map(|own| own.layer))?;
        let heights = || columns.iter().flat_map(|own| &own.heights);
        let skew = |own: &Column| {
            (own.heights.iter().map(|height| height.powi(3)).sum::<f64>()
                / own.heights.len() as f64)
                .abs()
        };
        // The middle holds 0.31 of a normal distribution, and 0.25 or less of the two sides of a wall.
        let is_one_heap = share(heights(), |height| height.abs() < 0.4) > 0.275
            && quantile(columns.iter().map(skew), 0.5)? < 0.35;
        let is_even = 6 * columns.len() > 5 * probes && noise(0.75)? < 1.4 * noise(0.25)?;
        (is_one_heap && is_even && noise(0.25)? > THINNEST * layer.spacing).then_some(layer)
    }

    pub(crate) fn median(layers: impl Iterator<Item = Self> + Clone) -> Option<Self> {
        let noise = quantile(layers.clone().map(|own| own.noise), 0.5)?;
        Some(Self { noise, spacing: quantile(layers.map(|own| own.spacing), 0.5)? })
    }
}

/// `offsets` are from the nearest to the farthest, and `kept` is the share of all points that they stand for.
fn column(plane: &Plane, offsets: &[Point], kept: f64) -> Option<Column> {
    let radius = COLUMN * offsets.last()?.norm();
    let inside = offsets.iter().filter(|offset| offset.cross(&plane.normal).norm() < radius);
    let mut heights: Vec<f64> = inside.map(|offset| offset.dot(&plane.normal)).collect();
    let count = heights.len() as f64;
    let mean = heights.iter().sum::<f64>() / count;
    let noise = (heights.iter().map(|height| (height - mean).powi(2)).sum::<f64>() / count).sqrt();
    heights.iter_mut().for_each(|height| *height = (*height - mean) / noise);
    let layer = Layer { noise, spacing: radius * (std::f64::consts::PI * kept / count).sqrt() };
    // A thick rod has no one direction across it.
    (count >= 20.0 && noise.is_normal() && plane.width > 0.6 * plane.length)
        .then_some(Column { layer, heights })
}
