//! The disc that each point of a cloud stands for.

use geom_core::{Normal, Point};
use geom_neighbors::{Moments, Plane, Tiles};

/// How many points a plane is fitted to.
const FITTED: usize = 12;

/// A disc's radius over the distance to the farthest of those. Random points then leave few gaps.
const REACH: f64 = 0.8;

/// How many points are searched for the other side of a crease.
const SEARCHED: usize = 24;

/// Normals with a smaller cosine than this have a crease between them.
const CREASE: f64 = 0.7;

#[derive(Clone, Copy, Default)]
pub(crate) struct Disc {
    pub(crate) normal: Normal,
    pub(crate) radius: f64,
    /// Offsets whose product with this is over 1 would stick out past a crease.
    pub(crate) cut: Point,
}

/// A disc for each point, sized to cover the gaps. Where `normals` has none or zero, one is fitted.
pub(crate) fn fit_discs(points: &[Point], normals: &[Normal]) -> Vec<Disc> {
    let count = if normals.is_empty() { FITTED } else { SEARCHED };
    Tiles::new(points).map_nearest(count, |index, nearest| {
        let offset = |&other: &u32| points[other as usize] - points[index];
        let offsets = || nearest.iter().take(FITTED).map(offset);
        let radius = REACH * offsets().map(|o| o.norm_squared()).fold(0.0, f64::max).sqrt();
        let Some(&normal) = normals.get(index).filter(|&&normal| normal != Normal::zeros()) else {
            let Plane { normal, variances: [_, middle, greatest], .. } =
                Moments::of(offsets()).plane();
            // Points on a line have no normal.
            let normal = if middle > 1e-12 * greatest { normal } else { Normal::zeros() };
            return Disc { normal, radius, cut: Point::zeros() };
        };
        let beyond = |other: &&u32| normals[**other as usize].dot(&normal).abs() < CREASE;
        let plane =
            |other: &u32| normals[*other as usize] / normals[*other as usize].dot(&offset(other));
        let cut = nearest.iter().find(beyond).map(plane).filter(|cut| cut.sum().is_finite());
        let cut = cut.unwrap_or_default();
        let own_side = nearest.iter().filter(|other| !beyond(other));
        // A point that itself lies past the crease is drawn, but no larger than it must be.
        if own_side.map(|other| cut.dot(&offset(other)) - 1.0).sum::<f64>() > 0.0 {
            return Disc { normal, radius: radius / 3.0, cut: Point::zeros() };
        }
        Disc { normal, radius, cut }
    })
}
