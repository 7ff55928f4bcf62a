//! The votes of nearby planes on the samples of one tile.

use crate::ransac::Candidate;
use geom_core::{Normal, Point};
use geom_neighbors::{Block, TILE};

/// A plane has no vote on a sample whose normal is more than 60 degrees from its own, or the far
/// face of a crease would outvote the near one.
const LEAST_AGREEMENT: f32 = 0.5;

pub(crate) struct Ballots {
    /// The first sample, and the distance from it to the farthest.
    pub(crate) origin: Point,
    pub(crate) spread: f64,
    radius: f64,
    /// The offsets from the origin in radii, and the normals.
    samples: Block<6>,
    votes: [u32; TILE],
    inliers: [u32; TILE],
}

impl Ballots {
    /// For at least one member, and planes that vote within `radius`.
    pub(crate) fn new(
        members: &[u32],
        positions: &[Point],
        normals: &[Normal],
        radius: f64,
    ) -> Self {
        let (origin, mut spread) = (positions[members[0] as usize], 0.0);
        let mut samples = Block::default();
        for (lane, &member) in members.iter().enumerate() {
            let (offset, normal) = (positions[member as usize] - origin, normals[member as usize]);
            let ([x, y, z], [u, v, w]) = ((offset / radius).cast().into(), normal.cast().into());
            samples.set_row(lane, [x, y, z, u, v, w]);
            spread = offset.norm().max(spread);
        }
        Self { origin, spread, radius, samples, votes: [0; TILE], inliers: [0; TILE] }
    }

    /// Takes the vote of the plane that was found round `centre`.
    #[inline]
    pub(crate) fn count(&mut self, centre: Point, plane: &Candidate, tolerance: f32) {
        let shift = (self.origin - centre) / self.radius;
        let ([a, b, c], height) =
            (plane.normal.cast::<f32>().into(), plane.height_of(shift) as f32);
        let ([p, q, r], [x, y, z, u, v, w]) = (shift.cast::<f32>().into(), &self.samples.0);
        for lane in 0..TILE {
            let square = (x[lane] + p).powi(2) + (y[lane] + q).powi(2) + (z[lane] + r).powi(2);
            let agreement = (a * u[lane] + b * v[lane] + c * w[lane]).abs();
            let votes = (square <= 1.0) & (agreement >= LEAST_AGREEMENT);
            let is_inlier = (a * x[lane] + b * y[lane] + c * z[lane] + height).abs() < tolerance;
            self.votes[lane] += u32::from(votes);
            self.inliers[lane] += u32::from(votes & is_inlier);
        }
    }

    /// A sample is structure if it lies on more than `share` of the planes that voted on it.
    pub(crate) fn verdicts(&self, share: f64) -> [Label; TILE] {
        std::array::from_fn(|lane| {
            let is_structure = f64::from(self.inliers[lane]) > share * f64::from(self.votes[lane]);
            if is_structure { Label::Structure } else { Label::Texture }
        })
    }
}

/// What a sample belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    /// The underlying shape.
    Structure,
    /// Relief that stands out of the underlying shape, or is sunk into it.
    Texture,
}
