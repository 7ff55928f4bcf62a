//! Finding the floor among the large planes of a scan.

use crate::{
    Floor,
    probes::{Probe, probes},
    standing::stands_on,
};
use geom_core::{Context, Point, Result, Samples, Surface, parallel::*, quantile};
use geom_neighbors::Moments;

/// The probes whose tangent planes are tried, and the largest planes that are examined.
const SEEDS: usize = 256;
const PLANES: usize = 8;
/// A plane has at least this fraction of the probes.
const LEAST_SUPPORT: f64 = 0.03;
/// A floor's half thickness, in standard deviations of its points' heights.
const DEVIATIONS: f64 = 4.0;
/// The same for one with no noise, in radii of a probe's neighbourhood.
const THINNEST: f64 = 0.02;
/// The standard deviation of a normal distribution, over the median of its absolute values.
const MEDIAN_TO_DEVIATION: f64 = 1.4826;

impl Floor {
    /// The largest plane, at any tilt, that has nearly all else on one side and reaches out round
    /// something there. An object's own flat side does not.
    ///
    /// Planes are found by consensus from single points with normals, as in Schnabel, Wahl and
    /// Klein, "Efficient RANSAC for Point-Cloud Shape Detection", 2007.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn of(surface: &Surface, cx: &Context) -> Result<Option<Self>> {
        let all = probes(&Samples::new(surface)?);
        let mut left = all.clone();
        for plane in 0..PLANES {
            cx.step(plane, PLANES)?;
            let seeds: Vec<&Probe> = left.iter().step_by(left.len() / SEEDS + 1).collect();
            let planes: Vec<_> = seeds.par_iter().map(|seed| Self::grown(seed, &left)).collect();
            let Some((floor, support)) = planes.into_iter().max_by_key(|&(_, support)| support)
            else {
                break;
            };
            if (support as f64) < LEAST_SUPPORT * all.len() as f64 {
                break;
            }
            let sides = [floor, Self { normal: -floor.normal, ..floor }];
            if let Some(floor) = sides.into_iter().find(|side| stands_on(side, &all)) {
                return Ok(Some(floor));
            }
            left.retain(|probe| !floor.holds(probe));
        }
        Ok(None)
    }

    /// Fits a plane again and again to the probes that it holds, and gives their number.
    fn grown(seed: &Probe, probes: &[Probe]) -> (Self, usize) {
        let thinnest = THINNEST * seed.radius;
        let mut plane = Self {
            point: seed.point,
            normal: seed.normal,
            thickness: thinnest.max(DEVIATIONS * seed.noise),
        };
        let mut support = 0;
        for _ in 0..12 {
            let held: Vec<Point> =
                probes.iter().filter(|probe| plane.holds(probe)).map(|probe| probe.point).collect();
            if held.len() == std::mem::replace(&mut support, held.len()) || support < 3 {
                break;
            }
            let fit = Moments::of(held.iter().map(|point| point - seed.point)).plane();
            (plane.point, plane.normal) = (seed.point + fit.centre, fit.normal);
            let median = quantile(held.iter().map(|point| plane.height(point).abs()), 0.5)
                .unwrap_or_default();
            // On a curved surface the slab would swell without end. A plane is thinner than a neighbourhood is wide.
            plane.thickness =
                (DEVIATIONS * MEDIAN_TO_DEVIATION * median).min(2.0 * seed.radius).max(thinnest);
        }
        (plane, support)
    }
}
