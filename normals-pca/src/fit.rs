//! A plane for every point, and what two nearby planes say of each other's sign.

use crate::{
    plane::{Plane, gather},
    survey::Survey,
};
use geom_core::{Context, Normal, Point, Result};
use geom_neighbors::Tiles;
use nalgebra::Vector3;
use rayon::prelude::*;
use std::cell::RefCell;

/// The neighbours that orientation looks at, as sixteenths of the way down the list of nearest.
/// Near ones stay on a thin sheet; far ones bridge gaps and scan lines.
const LINK_RANKS: [usize; LINKS] = [1, 2, 4, 7, 11, 15];
const LINKS: usize = 6;

/// One point's plane. Lengths are in units of the survey's radius.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fit {
    pub(crate) normal: Vector3<f32>,
    lift: f32,
    pub(crate) radius: f32,
    /// From 0 to 1: how well the plane fits, beside the cloud's other planes.
    trust: f32,
    pub(crate) links: [u32; LINKS],
    /// Whether the normal was given, and so has the right sign already.
    pub(crate) known: bool,
    pub(crate) on_line: bool,
}

/// The planes of a cloud. A slot is a place in the tiles' spatial order.
pub(crate) struct Fits {
    pub(crate) points: Vec<Point>,
    pub(crate) fits: Vec<Fit>,
    /// The inverse of the unit of length.
    pub(crate) scale: f64,
}

impl Fits {
    /// `known` gives a point's normal, if it has one already.
    pub(crate) fn new(
        points: &[Point],
        tiles: &Tiles,
        survey: &Survey,
        known: impl Fn(usize) -> Option<Normal> + Sync,
        cx: &Context,
    ) -> Result<Self> {
        thread_local!(static OFFSETS: RefCell<Vec<Point>> = const { RefCell::new(Vec::new()) });
        let scale = survey.radius.recip();
        let mut fits = vec![Fit::default(); points.len()];
        tiles.fill_nearest(survey.neighbors, &mut fits, |point, nearest, out| {
            if cx.check().is_err() {
                return;
            }
            let (radius, plane) = OFFSETS.with_borrow_mut(|offsets| {
                let around = nearest.iter().map(|&other| points[other as usize]);
                let radius = gather(&points[point], around, offsets) * scale;
                (radius, Plane::of_sheet(offsets, survey.tolerance))
            });
            let excess = plane.doubt() / (2.0 * survey.doubt).clamp(0.2, 0.6);
            let link = |rank| tiles.ranks()[nearest[rank * nearest.len() / 16] as usize];
            let fit = &mut out[0];
            *fit = Fit {
                normal: plane.normal.cast(),
                lift: (plane.lift * radius) as f32,
                radius: radius.clamp(1e-9, 1e9) as f32,
                trust: (1.0 + excess.powi(4)).recip() as f32,
                links: LINK_RANKS.map(link),
                known: false,
                on_line: plane.is_line(),
            };
            if let Some(normal) = known(point) {
                (fit.normal, fit.lift, fit.trust, fit.known) = (normal.cast(), 0.0, 1.0, true);
            }
        });
        cx.check()?;
        let points = tiles.order().par_iter().map(|&point| points[point as usize]).collect();
        Ok(Self { points, fits, scale })
    }

    /// From 1, if two nearby normals surely point to the same side of the surface, to -1.
    ///
    /// Within one sheet they should be parallel. Across an edge or a thin wall each point is well
    /// off the other's plane, and both must be behind it or both in front.
    #[inline]
    pub(crate) fn vote(&self, first: usize, second: usize) -> f32 {
        let (a, b) = (&self.fits[first], &self.fits[second]);
        let offset = ((self.points[second] - self.points[first]) * self.scale).cast::<f32>();
        // Between the points' feet on their planes, which takes most of the noise out.
        let offset = offset + b.normal * b.lift - a.normal * a.lift;
        let heights = offset.dot(&a.normal) * offset.dot(&b.normal);
        let (narrow, wide) = (a.radius.min(b.radius), a.radius.max(b.radius));
        let slack = 0.1 * offset.norm_squared() + 0.02 * narrow * wide;
        let side = (slack * a.normal.dot(&b.normal) - heights) / (slack + heights.abs());
        // A stray's neighbourhood is far wider than those on the surface.
        let vote = side * a.trust.min(b.trust) * (1.5 * narrow / wide).min(1.0);
        if vote.is_finite() { vote } else { 0.0 }
    }
}
