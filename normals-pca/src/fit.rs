//! A plane for every point, and what two nearby planes say of each other's sign.

use crate::{
    plane::{Extent, LocalPlane, gather},
    survey::FitSettings,
};
use geom_core::{Context, Normal, Point, Result, parallel::*};
use geom_neighbors::Tiles;
use nalgebra::Vector3;
use std::cell::RefCell;

/// The neighbours that orientation looks at, as sixteenths of the way down the list of nearest.
/// Near ones stay on a thin sheet; far ones bridge gaps and scan lines.
const LINK_RANKS: [usize; LINKS] = [1, 2, 4, 7, 11, 15];
const LINKS: usize = 6;

/// The points in one parallel task of the second pass.
const SECOND_TRIES: usize = 4096;

/// One point's plane. Lengths are in units of the survey's radius.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fit {
    pub(crate) normal: Vector3<f32>,
    lift: f32,
    blur: f32,
    /// It is 0 until there is a fit.
    pub(crate) radius: f32,
    /// From 0 to 1: how well the plane fits, beside the cloud's other planes.
    trust: f32,
    pub(crate) links: [u32; LINKS],
    /// Whether the normal was given, and so has the right sign already.
    pub(crate) known: bool,
    pub(crate) on_line: bool,
}

impl Fit {
    /// Gives the normal its final sign.
    pub(crate) fn settle(&mut self, sign: f32) {
        (self.normal, self.lift, self.known) = (self.normal * sign, self.lift * sign, true);
    }

    /// For the first point of `nearest`, which holds slots. `offsets` is scratch.
    ///
    /// `None` if it needs more neighbours, and `nearest` holds only those of the first try.
    fn new(
        tiles: &Tiles,
        survey: &FitSettings,
        nearest: &[u32],
        offsets: &mut Vec<Point>,
    ) -> Option<Self> {
        let points = tiles.sorted_points();
        let centre = points[nearest[0] as usize];
        let mut fit = |nearest: &[u32]| {
            let radius = gather(&centre, nearest.iter().map(|&i| points[i as usize]), offsets);
            let link = |rank| nearest[rank * nearest.len() / 16];
            (
                LocalPlane::of_sheet(offsets, survey.tolerance),
                radius / survey.radius,
                LINK_RANKS.map(link),
            )
        };
        let (mut plane, radius, mut links) = fit(&nearest[..survey.neighbors]);
        let (mut count, mut lift) = (survey.neighbors, plane.lift * radius);
        while let Some(more) = survey.second_try(&plane, count) {
            let (wider, wider_radius, wider_links) = match nearest.get(..more) {
                Some(nearest) => fit(nearest),
                None if nearest.len() > survey.neighbors => fit(&tiles
                    .nearest(centre, more)
                    .iter()
                    .map(|near| near.rank)
                    .collect::<Vec<_>>()),
                None => return None,
            };
            if plane.is_strip() {
                links = wider_links;
            }
            if plane.is_strip() || wider.extent == Extent::SideOfWall {
                (lift, plane) = (wider.lift * wider_radius, wider);
            }
            count = more;
        }
        let excess = plane.surface_variation() / (2.0 * survey.surface_variation).clamp(0.2, 0.6);
        // In a clean cloud, even a slight blur may be two sheets that run into each other.
        let crisp = (1.0 + (plane.blur() / (6.0 * survey.blur + 0.002)).powi(2)).recip();
        // Where a blade's sides meet, a clean sheet may as well be the other side.
        let most = if plane.extent == Extent::OwnSheet { 0.65 } else { 1.0 };
        Some(Self {
            normal: plane.normal.cast(),
            // A height far beyond the usual noise is the shape's own.
            lift: (lift * crisp) as f32,
            blur: plane.blur() as f32,
            radius: radius.clamp(1e-9, 1e9) as f32,
            trust: ((0.4 + 0.6 * crisp) / (1.0 + excess.powi(4))).min(most) as f32,
            links,
            known: false,
            on_line: plane.is_line(),
        })
    }
}

/// The planes of a cloud. A slot is a place in the tiles' spatial order.
pub(crate) struct Fits<'a> {
    pub(crate) points: &'a [Point],
    pub(crate) fits: Vec<Fit>,
    /// The inverse of the unit of length.
    pub(crate) scale: f64,
}

impl<'a> Fits<'a> {
    /// `known` gives a point's normal, if it has one already.
    pub(crate) fn new(
        tiles: &'a Tiles,
        survey: &FitSettings,
        known: impl Fn(usize) -> Option<Normal> + Sync,
        cx: &Context,
    ) -> Result<Self> {
        thread_local!(static OFFSETS: RefCell<Vec<Point>> = const { RefCell::new(Vec::new()) });
        let scale = survey.radius.recip();
        let fit = |slot: usize, nearest: &[u32]| {
            cx.check().ok()?;
            let mut fit =
                OFFSETS.with_borrow_mut(|offsets| Fit::new(tiles, survey, nearest, offsets))?;
            if let Some(normal) = known(tiles.order()[slot] as usize) {
                (fit.normal, fit.lift, fit.trust, fit.known) = (normal.cast(), 0.0, 1.0, true);
            }
            Some(fit)
        };
        let mut fits: Vec<Fit> = rayon::iter::repeat_n(Fit::default(), tiles.len()).collect();
        tiles.fill_nearest_ranks(survey.neighbors, &mut fits, |slot, nearest, out| {
            out[0] = fit(slot, nearest).unwrap_or_default();
        });
        cx.check()?;
        // Those that need more neighbours lie together, along edges or scan lines, and are searched together.
        let more = FitSettings::more_than(survey.neighbors).min(tiles.len());
        fits.par_chunks_mut(SECOND_TRIES).enumerate().for_each(|(chunk, fits)| {
            let first = chunk * SECOND_TRIES;
            let unfitted = (first as u32..).zip(&*fits).filter(|(_, fit)| fit.radius == 0.0);
            let slots: Vec<u32> = unfitted.map(|(slot, _)| slot).collect();
            for (&slot, nearest) in slots.iter().zip(tiles.nearest_ranks(more, &slots).chunks(more))
            {
                fits[slot as usize - first] = fit(slot as usize, nearest).unwrap_or_default();
            }
        });
        cx.check()?;
        Ok(Self { points: tiles.sorted_points(), fits, scale })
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
        let (over_a, over_b) = (offset.dot(&a.normal), offset.dot(&b.normal));
        // Where an edge curves, a point further along it is off the other's plane for that reason alone.
        let (least, along) =
            (over_a.abs().min(over_b.abs()), offset.dot(&a.normal.cross(&b.normal)));
        let heights =
            over_a * over_b * least * least / (least * least + 4.0 * along * along + 1e-12);
        let (narrow, wide) = (a.radius.min(b.radius), a.radius.max(b.radius));
        let (length, cosine) = (offset.norm_squared(), a.normal.dot(&b.normal));
        let slack = (0.005 + a.blur + b.blur).min(0.1) * (length + 0.2 * narrow * wide);
        let mut side = (slack * cosine - heights) / (slack + heights.abs());
        // Parallel planes that are not one above the other may as well be a step as a wall.
        if cosine.abs() > 0.98 && side * cosine < 0.0 && heights.abs() < 0.85 * length {
            side = 0.1 * cosine;
        }
        // A stray's neighbourhood is far wider than those on the surface.
        let vote = side * a.trust.min(b.trust) * (1.5 * narrow / wide).min(1.0);
        if vote.is_finite() { vote } else { 0.0 }
    }
}
