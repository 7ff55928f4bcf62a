//! How noisy a cloud is, and so how its planes are best fitted.

use crate::plane::{Plane, SHEET_SHARE, gather, trial_normals};
use geom_core::Point;
use geom_neighbors::Tiles;
use rayon::prelude::*;

/// About this many points are looked at.
const PROBES: usize = 300;

/// The neighbour counts on offer.
const LADDER: [usize; 9] = [16, 24, 32, 48, 64, 96, 128, 192, 256];

/// At this [`Plane::doubt`], the surface stands out from its noise.
const CLEAR: f64 = 0.27;

/// The settings that suit a cloud.
pub(crate) struct Survey {
    pub(crate) neighbors: usize,
    /// For [`Plane::of_sheet`]; none if noise would hide a second sheet.
    pub(crate) tolerance: Option<f64>,
    /// The median [`Plane::doubt`].
    pub(crate) doubt: f64,
    /// The median radius of a neighbourhood.
    pub(crate) radius: f64,
}

impl Survey {
    /// Looks at some of the points, of which there is at least one.
    pub(crate) fn new(points: &[Point], tiles: &Tiles, neighbors: Option<usize>) -> Self {
        let median = |count: usize, measure: &(dyn Fn(&[Point], f64) -> f64 + Sync)| {
            let probes = points.par_iter().step_by(points.len().div_ceil(PROBES));
            let measured = probes.map_init(Vec::new, |offsets, probe| {
                let nearest = tiles.nearest(*probe, count);
                let radius =
                    gather(probe, nearest.iter().map(|n| points[n.index as usize]), offsets);
                measure(offsets, radius)
            });
            quantile(&mut measured.collect::<Vec<_>>(), 0.5)
        };
        // The thinnest sheet through a noisy point is about a third as thick as its noise.
        let noise = 3.0 * median(32, &|offsets, radius| radius * sheet_thickness(offsets));
        let with = |neighbors: usize| {
            let radius = median(neighbors, &|_, radius| radius).max(f64::MIN_POSITIVE);
            let tolerance = Some((2.5 * noise / radius).max(0.03)).filter(|&share| share < 0.2);
            let doubt =
                median(neighbors, &|offsets, _| Plane::of_sheet(offsets, tolerance).doubt());
            Self { neighbors: neighbors.min(points.len()), tolerance, doubt, radius }
        };
        let mut best = with(neighbors.unwrap_or(LADDER[0]));
        let rungs =
            LADDER[1..].iter().filter(|&&count| neighbors.is_none() && 8 * count <= points.len());
        for &count in rungs {
            if best.doubt <= CLEAR {
                break;
            }
            let wider = with(count);
            // Points that fill a volume gain little from more neighbours, at a great cost.
            if wider.doubt < (0.9 * best.doubt).min(0.55) {
                best = wider;
            }
        }
        best
    }
}

/// The half-width of the thinnest slab through the point that holds a sheet's share of the others.
fn sheet_thickness(offsets: &[Point]) -> f64 {
    let thickness = |normal: Point| {
        let mut heights: Vec<_> = offsets.iter().map(|offset| offset.dot(&normal).abs()).collect();
        quantile(&mut heights, SHEET_SHARE)
    };
    trial_normals(offsets).map(thickness).fold(1.0, f64::min)
}

fn quantile(values: &mut [f64], share: f64) -> f64 {
    *values.select_nth_unstable_by((share * values.len() as f64) as usize, f64::total_cmp).1
}
