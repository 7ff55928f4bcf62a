//! Tells the corner of a solid from foliage, where noise makes both fill a volume.

use crate::plane::Plane;
use geom_core::Point;

/// A face holds the points within this many deviations of the noise.
const DEVIATIONS: f64 = 2.0;
/// A trial face starts as the plane of so many points.
const SEED_POINTS: usize = 8;
/// So many points may lie on none of the faces.
const MOST_LEFT: usize = 2;

/// Whether three flat faces with this noise hold nearly all of a neighbourhood.
pub fn is_corner(offsets: &[Point], noise: f64) -> bool {
    let mut rest = offsets.to_vec();
    for _ in 0..3 {
        let off_face = |&seed: &Point| off_face(&rest, seed, DEVIATIONS * noise);
        rest = rest.iter().step_by(2).map(off_face).min_by_key(Vec::len).unwrap_or_default();
    }
    rest.len() <= MOST_LEFT
}

/// The points that do not lie on the face that grows from `seed`.
fn off_face(points: &[Point], seed: Point, tolerance: f64) -> Vec<Point> {
    let holds =
        |face: &Plane, point: &Point| (point - face.centre).dot(&face.normal).abs() < tolerance;
    let mut points = points.to_vec();
    points.sort_by(|a, b| (a - seed).norm_squared().total_cmp(&(b - seed).norm_squared()));
    let mut face = Plane::fit(points.iter().take(SEED_POINTS).copied());
    for _ in 0..2 {
        face = Plane::fit(points.iter().copied().filter(|point| holds(&face, point)));
    }
    points.retain(|point| !holds(&face, point));
    points
}
