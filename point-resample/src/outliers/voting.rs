//! Single strays and fog.
//!
//! A point whose neighbourhood looks like a piece of surface votes for the neighbours that lie
//! in it. A point for which too few vote is an outlier. No distance is fixed for the whole cloud,
//! so a sparse wall beside a dense object stays. The test of flatness is that of Pauly, Gross and Kobbelt,
//! "Efficient Simplification of Point-Sampled Surfaces", 2002; the votes are as in Medioni, Lee and Tang,
//! "A Computational Framework for Segmentation and Grouping", 2000, with planes for tensors.

use super::OutlierParams;
use geom_core::{Context, Point, Result, Samples, parallel::*, quantile};
use geom_neighbors::{Moments, Tiles};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// How many points must vote for one, which may be among them itself.
const FEWEST_VOTES: u32 = 3;

/// Heavy noise fills a volume too. It is surface up to this many times the median radius.
const DENSE: f64 = 1.7;

/// The size of a neighbourhood.
#[derive(Clone, Copy, Default)]
struct Extent {
    radius: f64,
    /// The fraction of the radius that holds a quarter of the points.
    evenness: f64,
}

/// What a point's neighbourhood looks like.
#[derive(Clone, Copy, Default, PartialEq)]
enum Shape {
    Flat,
    Dense,
    #[default]
    Sparse,
}

struct Vote<'a> {
    points: &'a [Point],
    extents: Vec<Extent>,
    usual: Extent,
    tolerance: f64,
    inlier_votes: Vec<AtomicU32>,
}

/// For each sample, whether it is an outlier.
pub(crate) fn find(samples: &Samples, params: &OutlierParams, cx: &Context) -> Result<Vec<bool>> {
    let (points, count) = (samples.positions(), params.neighbors);
    if points.len() <= count {
        return Ok(vec![false; points.len()]);
    }
    let tiles = geom_neighbors::tiles(samples)?;
    let extents = tiles.map_nearest(count, |point, nearest| {
        let apart = |rank: usize| (points[nearest[rank] as usize] - points[point]).norm();
        Extent { radius: apart(count - 1), evenness: apart(count / 4) / apart(count - 1) }
    });
    cx.step(1, 3)?;
    let median = |of: fn(&Extent) -> f64| quantile(extents.iter().map(of), 0.5).unwrap_or_default();
    let radius = geom_neighbors::Spacings::radius(samples, count)
        .unwrap_or_else(|| median(|extent| extent.radius));
    let usual = Extent { radius, evenness: median(|extent| extent.evenness) };
    let inlier_votes = points.iter().map(|_| AtomicU32::new(0)).collect();
    let vote = Vote { points, extents, usual, tolerance: params.tolerance, inlier_votes };
    let shapes = tiles.map_nearest(count, |point, nearest| match cx.check() {
        Ok(()) => vote.cast(point, nearest, DENSE * usual.radius),
        Err(_) => Shape::Dense,
    });
    if let Some(sparseness) = params.sparseness {
        vote.cast_beside_surfaces(&tiles, &shapes, count, sparseness);
    }
    cx.step(3, 3)?;
    Ok(vote
        .inlier_votes
        .into_iter()
        .map(|inlier_votes| inlier_votes.into_inner() < FEWEST_VOTES)
        .collect())
}

impl Vote<'_> {
    /// Lets a point vote if its neighbourhood is flat, or no wider than `widest`.
    fn cast(&self, point: usize, nearest: &[u32], widest: f64) -> Shape {
        let Extent { radius, evenness } = self.extents[point];
        // A small clump's neighbourhood is the clump, then a gap, then something else.
        if evenness < 0.3 * self.usual.evenness {
            return Shape::Sparse;
        }
        let offset = |other: u32| (self.points[other as usize] - self.points[point]) / radius;
        // By area, or a dense object would outvote the sparse surface beside it.
        let area = |other: u32| (self.extents[other as usize].radius / radius).min(1.0).powi(2);
        let (mut moments, mut squared_areas) = (Moments::default(), 0.0);
        for &other in nearest {
            moments.add(offset(other), area(other));
            squared_areas += area(other) * area(other);
        }
        // Kish's effective sample size.
        let count = moments.weight().powi(2) / squared_areas;
        if !(count.is_finite() && radius.is_normal()) {
            return Shape::Sparse;
        }
        let plane = moments.plane();
        let deviation = plane.variances[0].sqrt().max(0.06);
        // Fewer points are more often flat by chance.
        let most_sphericity =
            if count < 7.0 { 0.0 } else { 0.22 * (count / nearest.len() as f64).powi(2) };
        // The rim of a fog is rather flat too, but there the point lies at one side of the plane.
        let aside = plane.centre.dot(&plane.normal) / deviation;
        let flat = plane.sphericity() * (1.0 + aside * aside) < most_sphericity;
        if !flat && radius > widest {
            return Shape::Sparse;
        }
        let limit = self.tolerance * deviation;
        let inside =
            |&&other: &&u32| (offset(other) - plane.centre).dot(&plane.normal).abs() <= limit;
        for &other in nearest.iter().filter(inside) {
            self.inlier_votes[other as usize].fetch_add(1, Relaxed);
        }
        if flat { Shape::Flat } else { Shape::Dense }
    }

    /// Judges the sparse points again, by the density of the surfaces nearest to each unless they are
    /// a fog, and keeps those on wires.
    fn cast_beside_surfaces(&self, tiles: &Tiles, shapes: &[Shape], count: usize, sparseness: f64) {
        let of_shape = |shape| {
            tiles.order().par_iter().map(|&i| i as usize).filter(move |&i| shapes[i] == shape)
        };
        let (sites, radii): (Vec<Point>, Vec<f64>) = of_shape(Shape::Flat)
            .map(|point| (self.points[point], self.extents[point].radius))
            .unzip();
        let surfaces = Tiles::new(&sites);
        let sparse: Vec<Point> = of_shape(Shape::Sparse).map(|point| self.points[point]).collect();
        let sparseness = sparseness * (1.0 - super::fog::weight(&sparse));
        of_shape(Shape::Sparse).for_each(|point| {
            let around = surfaces.nearest(self.points[point], 16);
            let widest = around.iter().map(|site| radii[site.index as usize]).fold(0.0, f64::max);
            let nearest: Vec<u32> =
                tiles.nearest(self.points[point], count).iter().map(|near| near.index).collect();
            self.cast(point, &nearest, sparseness * widest);
            if self.is_on_wire(point, &nearest) {
                self.inlier_votes[point].fetch_add(FEWEST_VOTES, Relaxed);
            }
        });
    }

    /// Whether four neighbours, spread out, lie on one line with the point. Chance never does that.
    fn is_on_wire(&self, point: usize, nearest: &[u32]) -> bool {
        let radius = self.extents[point].radius;
        let offsets = || {
            nearest[1..]
                .iter()
                .map(|&other| (self.points[other as usize] - self.points[point]) / radius)
        };
        offsets().filter_map(|offset| offset.try_normalize(0.2)).any(|along| {
            let on_line = offsets().filter(|offset| offset.cross(&along).norm() < 0.04);
            let stretches = on_line
                .fold(0_u32, |seen, offset| seen | 1 << ((offset.dot(&along) + 1.0) * 5.0) as u32);
            stretches.count_ones() >= 4
        })
    }
}
