//! How noisy a cloud is, and so how its planes are best fitted.
//!
//! The neighbourhood grows with the noise, as in Mitra and Nguyen, "Estimating Surface Normals in Noisy
//! Point Cloud Data", 2003.

use crate::plane::{Extent, LocalPlane, WALL_POINTS, gather};
use geom_core::{Point, parallel::*, quantile};
use geom_neighbors::Tiles;

/// About this many points are looked at.
const PROBES: usize = 300;

/// The neighbours in which the noise is measured.
const NOISE_POINTS: usize = 32;

/// The neighbour counts on offer.
const CANDIDATE_SIZES: [usize; 9] = [16, 24, 32, 48, 64, 96, 128, 192, WIDEST];
pub(crate) const WIDEST: usize = 256;

/// At this [`LocalPlane::surface_variation`], the surface stands out from its noise.
const SURFACE_VARIATION: f64 = 0.27;

/// Above this, there is no surface to be found.
const VOLUME_VARIATION: f64 = 0.55;

/// The settings that suit a cloud.
pub(crate) struct FitSettings {
    pub(crate) neighbors: usize,
    /// The most neighbours that a difficult point may take.
    widest: usize,
    /// For [`LocalPlane::of_sheet`]; none if noise would hide a second sheet.
    pub(crate) tolerance: Option<f64>,
    /// The median [`LocalPlane::surface_variation`].
    pub(crate) surface_variation: f64,
    /// The median [`LocalPlane::blur`].
    pub(crate) blur: f64,
    /// The median radius of a neighbourhood.
    pub(crate) radius: f64,
}

impl FitSettings {
    /// Looks at some of the points, of which there is at least one.
    pub(crate) fn new(points: &[Point], tiles: &Tiles, neighbors: Option<usize>) -> Self {
        let probes: Vec<Point> = points.iter().step_by(step(points.len())).copied().collect();
        let around = |probe, count| Probes::around(patch(points, tiles, probe, count));
        let probe = |count| Probes(probes.par_iter().map(|&probe| around(probe, count)).collect());
        Self::of_probes(probe, points.len(), neighbors)
    }

    /// From some [patches](patch) of the most points on offer, in a cloud of `total`.
    pub(crate) fn of_patches(patches: &[Vec<Point>], total: usize) -> Self {
        let around =
            |patch: &Vec<Point>, count| Probes::around(patch.iter().take(count).copied().collect());
        Self::of_probes(
            |count| Probes(patches.iter().map(|own| around(own, count)).collect()),
            total,
            None,
        )
    }

    pub(crate) fn figures(&self) -> [f64; 6] {
        let Self { neighbors, widest, tolerance, surface_variation, blur, radius } = *self;
        [neighbors as f64, widest as f64, tolerance.unwrap_or(0.0), surface_variation, blur, radius]
    }

    /// The survey that gave these [`figures`](Self::figures), for a part of `total` points.
    pub(crate) fn from_figures(figures: &[f64], total: usize) -> Option<Self> {
        let [neighbors, widest, tolerance, surface_variation, blur, radius] =
            figures.try_into().ok()?;
        let [neighbors, widest] =
            [neighbors, widest].map(|count| (count as usize).clamp(3, WIDEST).min(total));
        let tolerance = (tolerance > 0.0).then_some(tolerance);
        Some(Self { neighbors, widest, tolerance, surface_variation, blur, radius })
    }

    fn of_probes(probe: impl Fn(usize) -> Probes, total: usize, neighbors: Option<usize>) -> Self {
        let (close, wide) = (probe(CANDIDATE_SIZES[0]), probe(WALL_POINTS));
        let walls = wide
            .fraction(|offsets| LocalPlane::of_sheet(offsets, None).extent == Extent::SideOfWall)
            > 0.3;
        let in_units = |(offsets, radius): (Vec<Point>, f64)| {
            offsets.iter().map(|offset| offset * radius).collect()
        };
        let noise = scan_noise::sheet_roughness(
            &probe(NOISE_POINTS).0.into_iter().map(in_units).collect::<Vec<_>>(),
        );
        // Coordinates rounded to a grid make flawless sheets with steps between. Wider
        // neighbourhoods meet real edges more often, but not such steps.
        let rough = |probes: &Probes| {
            probes.fraction(|offsets| LocalPlane::through(offsets.iter()).is_rough())
        };
        let terraced = !walls && rough(&close) > 0.2 && rough(&wide) < 1.25 * rough(&close);
        let with = |neighbors: usize| {
            let probes = probe(neighbors);
            let radius = probes.median(|_, radius| radius).max(f64::MIN_POSITIVE);
            let tolerance =
                Some((2.5 * noise / radius).max(0.03)).filter(|&t| t < 0.2 && !terraced);
            let surface_variation = probes
                .median(|offsets, _| LocalPlane::of_sheet(offsets, tolerance).surface_variation());
            let blur = probes.median(|offsets, _| LocalPlane::of_sheet(offsets, tolerance).blur());
            let widest = neighbors.min(total);
            Self { neighbors: widest, widest, tolerance, surface_variation, blur, radius }
        };
        if let Some(neighbors) = neighbors {
            return with(neighbors);
        }
        let widest = (total / 8).clamp(CANDIDATE_SIZES[0], WIDEST);
        let mut best = with(CANDIDATE_SIZES[0]);
        if walls && best.tolerance.is_none() {
            best = with(WALL_POINTS.min(widest));
        }
        let fewest = best.neighbors;
        for count in CANDIDATE_SIZES.into_iter().filter(|&count| fewest < count && count <= widest)
        {
            if best.surface_variation <= SURFACE_VARIATION {
                break;
            }
            let wider = with(count);
            // Points that fill a volume gain little from more neighbours, at a great cost.
            if wider.surface_variation < (0.9 * best.surface_variation).min(VOLUME_VARIATION) {
                best = wider;
            }
        }
        Self {
            widest: if best.surface_variation < VOLUME_VARIATION { widest } else { best.neighbors },
            ..best
        }
    }

    /// More neighbours to try, if a plane fitted to `count` may be of one scan line or of a wall.
    pub(crate) fn second_try(&self, plane: &LocalPlane, count: usize) -> Option<usize> {
        let thick = count < WALL_POINTS
            && plane.surface_variation() > (2.0 * self.surface_variation).max(0.3);
        let more = Self::more_than(count);
        ((thick || plane.is_strip()) && more <= self.widest).then_some(more)
    }

    pub(crate) fn more_than(count: usize) -> usize {
        (2 * count).max(WALL_POINTS)
    }
}

/// The neighbourhoods of a few points, each with its radius.
struct Probes(Vec<(Vec<Point>, f64)>);

impl Probes {
    fn around(patch: Vec<Point>) -> (Vec<Point>, f64) {
        let (probe, mut offsets) = (patch.first().copied().unwrap_or_default(), Vec::new());
        let radius = gather(&probe, patch.into_iter(), &mut offsets);
        (offsets, radius)
    }

    fn median(&self, measure: impl Fn(&[Point], f64) -> f64 + Sync) -> f64 {
        let values = self.0.par_iter().map(|(offsets, radius)| measure(offsets, *radius));
        quantile(values.collect::<Vec<_>>(), 0.5).unwrap_or_default()
    }

    fn fraction(&self, holds: impl Fn(&[Point]) -> bool) -> f64 {
        self.0.iter().filter(|(offsets, _)| holds(offsets)).count() as f64 / self.0.len() as f64
    }
}

/// In a cloud of `count` distinct points, one in so many is a probe.
pub(crate) fn step(count: usize) -> usize {
    count.div_ceil(PROBES).max(1)
}

/// One of the points and its neighbours, the nearest first.
pub(crate) fn patch(points: &[Point], tiles: &Tiles, probe: Point, count: usize) -> Vec<Point> {
    tiles.nearest(probe, count).iter().map(|own| points[own.index as usize]).collect()
}
