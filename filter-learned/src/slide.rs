//! Takes back a slide along the surface that the noise does not explain.
//!
//! An edge lies on two faces, so the network draws the points from a spacing round on to it, however
//! slight their noise. That leaves a line of points between two gaps.

use crate::network::{
    Position,
    cloud::{Cloud, Pick},
    layer::Block,
};
use crate::{
    cloud::mean_round,
    frame::{Move, narrow, widen},
    strength::{Noise, bounded, normal_of},
};
use fearless_simd::Simd;
use geom_core::{Point, ramp};
use rayon::prelude::*;

/// In deviations of the noise: where slides are free, a move up to this long stays whole. Beyond it less
/// and less of the slide does, down to the second length.
const KEPT: [f64; 2] = [2.5, 0.5];

/// In the network's spacings: the noise from which it can have carried a point over an edge, and so
/// explains any slide at all.
const FREE: [f64; 2] = [0.15, 0.6];

/// With this fraction of its face behind it, a point surely came from that face.
const FRACTION_BEHIND: f64 = 0.5;

/// The deviation of a normal distribution, over the square of the mean root of its sizes.
const DEVIATION: f32 = 1.48;

/// The network's result for a cloud.
pub struct TangentialDrift<'a, S: Simd> {
    pub cloud: &'a Cloud<S>,
    pub positions: &'a [Position],
    pub blocks: &'a [Block<S>],
    pub moves: &'a [Move],
}

impl<S: Simd> TangentialDrift<'_, S> {
    /// The moves, less the slides that are too long. `found` no longer counts those as noise either.
    pub fn held(&self, found: &mut Noise) -> Vec<Move> {
        // A mean of squares would be ruled by the slides.
        let root = |(square, spacing): (&f32, &f32)| (square.sqrt() * spacing).sqrt();
        let roots: Vec<f32> = found.squares.par_iter().zip(&found.spacings).map(root).collect();
        let held = |(point, (root, square)): (usize, (f32, &mut f32))| {
            let (moved, noise) = (widen(self.moves[point]), f64::from(DEVIATION * root * root));
            let freedom = ramp(noise / f64::from(found.spacings[point]), FREE);
            if moved.norm() <= freedom * KEPT[0] * noise || !noise.is_normal() {
                return self.moves[point];
            }
            let across = self.across(point, noise);
            *square = square.min((across.norm() as f32 / found.spacings[point]).powi(2));
            let longest = (2.0 * KEPT[0] * noise - moved.norm()).max(KEPT[1] * noise);
            // A point that was far off its face has more noise than those round it.
            narrow(across + bounded(moved - across, freedom * longest.max(across.norm())))
        };
        let each = (mean_round(self.cloud, &roots), &mut found.squares).into_par_iter();
        each.enumerate().with_min_len(4096).map(held).collect()
    }

    /// The part of a point's move that runs across the face that it came from.
    ///
    /// On an edge its own normal may be of either face. So each neighbour's plane counts: most if it
    /// holds both ends of the move, and if that neighbour has not slid itself. If those
    /// neighbours all lie ahead, the point came from beyond the face's edge, and all its move counts.
    fn across(&self, point: usize, noise: f64) -> Point {
        let moved = widen(self.moves[point]);
        let end = Point::from(self.positions[point]) + moved;
        let (mut sum, mut total, mut behind, mut either) =
            (Point::zeros(), 0.0, 0.0, f64::MIN_POSITIVE);
        for other in self.cloud.picked(Pick::Every(2, 0), point).map(|other| other as usize) {
            let (normal, theirs) = (widen(normal_of(self.blocks, other)), widen(self.moves[other]));
            let offset = Point::from(self.positions[other]) + theirs - end;
            let (gap, rise) = (normal.dot(&offset), normal.dot(&moved));
            let misfit = gap * gap + 0.015 * rise * rise + 0.03 * theirs.norm_squared();
            let weight = (0.3 + misfit / (noise * noise)).powi(-4);
            let back = weight * (gap * rise - offset.dot(&moved));
            (sum, total) = (sum + normal * (weight * rise), total + weight);
            (behind, either) = (behind + back.max(0.0), either + back.abs());
        }
        moved.lerp(&(sum / total), (behind / either / FRACTION_BEHIND).min(1.0))
    }
}
