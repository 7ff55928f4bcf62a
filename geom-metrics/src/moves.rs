//! How far the points of a surface have moved.

use geom_core::{LocalFrame, Point, Surface, parallel::*};
use serde::Serialize;

/// The lengths of the points' moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Moves {
    /// How many points moved at all.
    pub count: usize,
    /// The mean over all points.
    pub mean: f64,
    /// The root mean square over all points.
    pub rms: f64,
    /// The longest.
    pub max: f64,
}

impl Moves {
    /// Of these lengths.
    pub fn of(lengths: &[f64]) -> Self {
        let (mut count, mut sum, mut squares, mut max) = (0, 0.0, 0.0, 0.0_f64);
        for &length in lengths {
            count += usize::from(length > 0.0);
            (sum, squares, max) = (sum + length, squares + length * length, max.max(length));
        }
        let all = lengths.len().max(1) as f64;
        Self { count, mean: sum / all, rms: (squares / all).sqrt(), max }
    }

    /// Together with those of other points, which are this `share` of all.
    #[must_use]
    pub fn with(self, other: Self, share: f64) -> Self {
        let blend = |old: f64, new: f64| old + share * (new - old);
        Self {
            count: self.count + other.count,
            mean: blend(self.mean, other.mean),
            rms: blend(self.rms.powi(2), other.rms.powi(2)).sqrt(),
            max: self.max.max(other.max),
        }
    }
}

/// The length of the move of each of `after`'s points, if they are `before`'s. An added one has 0.
pub fn moves(before: &Surface, after: &Surface) -> Option<Vec<f64>> {
    let (frame, old, new) = (LocalFrame::of(before), before.positions(), after.positions());
    if after.face_origins() != before.face_origins() {
        // A vertex of new faces may have slid far along a surface that has not changed.
        return None;
    } else if after.has_vertices_of(before) {
        let length = |(&old, &new): (&Point, &Point)| frame.distance(old, new);
        let is_unchanged = std::ptr::eq(old, new);
        return Some(if is_unchanged {
            vec![0.0; old.len()]
        } else {
            old.par_iter().zip(new).map(length).collect()
        });
    }
    let length = |(source, &new): (Option<u32>, &Point)| {
        source.map_or(0.0, |at| frame.distance(old[at as usize], new))
    };
    Some(after.sources_in(before)?.into_iter().zip(new).map(length).collect())
}

/// Whether every face has the sides that it had, to within a file's rounding.
pub fn is_congruent(before: &Surface, after: &Surface) -> bool {
    let slack = 1e-4 * before.bounds().diagonal();
    let side = |mesh: &Surface, from: u32, to: u32| {
        (mesh.positions()[to as usize] - mesh.positions()[from as usize]).norm()
    };
    let mut sides = before.triangles().iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    after.has_vertices_of(before)
        && sides.all(|(from, to)| (side(before, from, to) - side(after, from, to)).abs() <= slack)
}
