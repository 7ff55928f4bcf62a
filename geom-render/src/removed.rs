//! What work took off a surface, as a relief: the method noise of Buades, Coll and Morel, "A Review of
//! Image Denoising Algorithms, with a New One", 2005. Noise looks like grain, and lost detail like itself.

use crate::camera::{quantile, spread};
use geom_core::Point;
use geom_neighbors::{Moments, Tiles};
use nalgebra::Vector3;

/// The points over which a slope is taken. More would show fainter detail, and blur it.
const WINDOW: usize = 24;
/// The slope that is drawn as light or as dark as any, in median slopes.
const STEEPEST: f64 = 6.0;

pub(crate) struct Removed {
    /// For each vertex, the axis about which the relief tilts the surface, times its slope over the
    /// steepest. Unlike the slope itself, this is the same for either side of the surface.
    pub tilts: Vec<Vector3<f32>>,
    /// The vertex round which the points moved most alike, as noise does not, and how far that reaches.
    pub least_like_noise: (usize, f64),
}

impl Removed {
    /// From the same vertices before and after. None if no relief was taken.
    pub fn between(before: impl Fn(usize) -> Point + Sync, after: &[Point]) -> Option<Self> {
        (0..after.len()).any(|vertex| before(vertex) != after[vertex]).then_some(())?;
        let found: Vec<(Vector3<f32>, f32)> =
            Tiles::new(after).map_nearest(WINDOW, |vertex, nearest| {
                let offset = |&other: &u32| after[other as usize] - after[vertex];
                let plane = Moments::of(nearest.iter().map(offset)).plane();
                let (mut sum, mut squares, mut moment) = (0.0, f64::MIN_POSITIVE, Point::zeros());
                for other in nearest {
                    let height =
                        (before(*other as usize) - after[*other as usize]).dot(&plane.normal);
                    sum += height;
                    squares += height * height;
                    moment += (offset(other) - plane.centre) * height;
                }
                let radius =
                    (plane.variances[1] + plane.variances[2]).sqrt().max(f64::MIN_POSITIVE);
                ((moment.cross(&plane.normal) / radius).cast(), (sum * sum / squares.sqrt()) as f32)
            });
        let slopes = spread(found.len(), 100_000).map(|vertex| f64::from(found[vertex].0.norm()));
        let steepest = (STEEPEST * quantile(slopes.filter(|&slope| slope > 0.0), 0.5)) as f32;
        steepest.is_normal().then_some(())?;
        let vertex = (0..found.len()).max_by(|&a, &b| found[a].1.total_cmp(&found[b].1))?;
        let distances = after.iter().map(|point| (point - after[vertex]).norm());
        let reach = quantile(distances, (100.0 * WINDOW as f64 / after.len() as f64).min(0.3));
        let tilts = found.iter().map(|(tilt, _)| (tilt / steepest).cap_magnitude(1.0)).collect();
        Some(Self { tilts, least_like_noise: (vertex, reach) })
    }
}
