//! How much of an overlap is evidence for a pose.
//!
//! Any two boxes share a corner, and a part's underside fits any table. But there a face runs on where
//! the other surface turns away. In a true pose a face lies on the other surface until either scan ends,
//! or, as a fixture's does, not at all.

use crate::{
    Pose,
    icp::Matches,
    moved,
    oriented::{Oriented, Proxy},
};
use geom_core::Point;
use geom_neighbors::{Moments, Tiles};

/// The points that tell a border, and those of them through which a patch grows.
const NEIGHBORS: [usize; 2] = [20, 9];
/// At a border, the middle of those lies to one side by 0.42 of their radius.
const LEAST_OFFSET_AT_BORDER: f64 = 0.2;
/// A patch's normals lie within 25 degrees of its first point's.
const LEAST_COSINE: f64 = 0.9;
/// In tolerances: a point that is farther from the other surface conflicts with it.
const CONFLICT: f64 = 3.0;
/// The power of the fraction without conflict by which a patch counts: by half, with a sixth in conflict.
const STRICTNESS: i32 = 4;

/// Even points of a surface, in nearly flat patches.
pub struct Patches {
    pub points: Vec<Oriented>,
    is_border: Vec<bool>,
    /// The first point of each one's patch.
    patches: Vec<usize>,
}

impl Patches {
    pub fn new(points: Vec<Oriented>) -> Self {
        let tiles = Tiles::new(&points.iter().map(|sample| sample.point).collect::<Vec<_>>());
        let table = tiles.nearest_table(NEIGHBORS[0]);
        let offset = |from: usize, to: u32| points[to as usize].point - points[from].point;
        let is_border = |index: usize| {
            let (row, normal) = (table.row(index), points[index].normal);
            let middle = Moments::of(row.iter().map(|&other| offset(index, other))).covariance().0;
            let radius = row.last().map_or(0.0, |&last| offset(index, last).norm());
            middle.cross(&normal).norm() > LEAST_OFFSET_AT_BORDER * radius
        };
        let mut patches = vec![usize::MAX; points.len()];
        for first in 0..points.len() {
            let (normal, mut stack) = (points[first].normal, vec![first]);
            while let Some(index) = stack.pop() {
                if patches[index] == usize::MAX {
                    patches[index] = first;
                    let continues = |&&other: &&u32| {
                        let step: Point = offset(index, other);
                        points[other as usize].normal.dot(&normal).abs() > LEAST_COSINE
                            && step.dot(&normal).abs() < step.norm() / 2.0
                    };
                    let near = table.row(index).iter().take(NEIGHBORS[1]);
                    stack.extend(near.filter(continues).map(|&other| other as usize));
                }
            }
        }
        Self { is_border: (0..points.len()).map(is_border).collect(), patches, points }
    }

    /// How far each point is from the other surface in this pose.
    pub fn laid_on<'a>(&'a self, other: &Proxy, pose: Pose, tolerance: f64) -> Laid<'a> {
        let distances = Matches::new(&self.points, &pose, other)
            .distances()
            .map(|distance| distance / tolerance)
            .collect();
        Laid { patches: self, pose, distances }
    }
}

/// A surface in a pose on another.
pub struct Laid<'a> {
    patches: &'a Patches,
    pose: Pose,
    /// In tolerances.
    distances: Vec<f64>,
}

impl Laid<'_> {
    /// The fraction of the points that lie on the other surface.
    pub fn overlap(&self) -> f64 {
        self.distances.iter().filter(|&&distance| distance <= 1.0).count() as f64
            / self.distances.len().max(1) as f64
    }

    /// Of those, the fraction whose patches do so as far as that surface goes.
    pub fn consistency(&self, other: &Self) -> f64 {
        let shared: Vec<usize> =
            (0..other.distances.len()).filter(|&index| other.distances[index] <= 1.0).collect();
        let tiles = Tiles::new(
            &shared.iter().map(|&index| other.patches.points[index].point).collect::<Vec<_>>(),
        );
        let Patches { points, patches, .. } = self.patches;
        let mut counts = vec![[0.0_f64; 2]; points.len()];
        self.distances
            .iter()
            .zip(patches)
            .for_each(|(&distance, &patch)| counts[patch][0] += f64::from(distance <= 1.0));
        let suspects: Vec<usize> = (0..points.len())
            .filter(|&index| self.distances[index] > CONFLICT && counts[patches[index]][0] > 0.0)
            .collect();
        let places: Vec<Point> =
            suspects.iter().map(|&index| moved(&self.pose, &points[index].point)).collect();
        for (index, nearest) in suspects.into_iter().zip(tiles.nearest_to_each(&places)) {
            // Where the overlap ends, either the other scan does or the two part.
            let has_ended =
                shared.get(nearest as usize).is_none_or(|&last| other.patches.is_border[last]);
            counts[patches[index]][1] += f64::from(!has_ended);
        }
        let touching = || counts.iter().filter(|[on, _]| *on > 0.0);
        let counted: f64 =
            touching().map(|[on, off]| on * (on / (on + off)).powi(STRICTNESS)).sum();
        counted / touching().map(|[on, _]| on).sum::<f64>().max(1.0)
    }
}
