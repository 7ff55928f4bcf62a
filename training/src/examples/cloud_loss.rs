//! How far a cloud's result is from its shape.

use super::{Rms, cloud::CloudExample, narrow, sampling, soft_length, widen};
use crate::Vector;
use fearless_simd::Simd;
use filter_learned::network::{
    block::Block,
    cloud::{NEAREST, Progress},
    lanes::{LANES, Vectors},
};
use geom_core::Fans;

/// In deviations. It keeps the logarithm from dwelling on patches that are nearly right.
const FLOOR: f64 = 0.03;
/// The weights of the terms, beside 1 for the distance to the surface.
const UNCOVERED: f64 = 0.25;
const DRIFT: f64 = 0.06;
const TURN: f64 = 0.12;
const CLUTTER_MOVE: f64 = 0.3;

impl CloudExample {
    /// The closest point of the shape and its face, by walking from the nearest of `starts`.
    fn project(&self, point: Vector, starts: [usize; 2], fans: &Fans) -> (Vector, usize) {
        let mut best = (f64::INFINITY, point, starts[0]);
        let offer = |face: usize, best: &mut (f64, Vector, usize)| {
            let closest = sampling::closest_on(self.shape.corners(self.shape.faces[face]), point);
            if (closest - point).norm_squared() < best.0 - 1e-12 {
                *best = ((closest - point).norm_squared(), closest, face);
            }
        };
        starts.into_iter().for_each(|face| offer(face, &mut best));
        loop {
            let face = best.2;
            let normal = self.shape.area_vector(self.shape.faces[face]).normalize();
            if (point - best.1).cross(&normal).norm_squared() > 1e-12 {
                let around = self.shape.faces[face].into_iter().flat_map(|v| fans.of(v as usize));
                around.for_each(|&corner| offer(corner as usize / 4, &mut best));
            }
            if best.2 == face {
                return (best.1, face);
            }
        }
    }

    /// The distance to the true surface, that from the true surface (a wall that has collapsed
    /// leaves one side uncovered), the error of the normals, and how far points and clutter drift.
    pub(super) fn loss<S: Simd>(
        &self,
        simd: S,
        nearest: &[[u32; NEAREST]],
        end: &Progress<S>,
    ) -> (f64, Vec<Block<S>>) {
        let (fans, total) = (self.shape.fans(), self.weights.iter().sum::<f64>());
        let shift = |index: usize| widen(end.blocks[index / LANES].shift.get(index % LANES));
        let moved: Vec<Vector> =
            self.noisy.iter().enumerate().map(|(index, point)| point + shift(index)).collect();
        let normal_of = |face: usize| self.shape.area_vector(self.shape.faces[face]).normalize();
        // Under slight noise, what is left of the normals' error is the shape's.
        let turn_weight = TURN * self.deviation / (self.deviation + 0.3);
        let [mut off, mut uncovered, mut drift] = [(); 3].map(|()| Rms::new(moved.len()));
        let (mut rest, mut slopes) = (0.0, Vec::new());
        for (index, &(clean, own_face)) in self.clean.iter().enumerate() {
            let (point, weight) = (moved[index], self.weights[index] / total);
            let around = nearest[index].iter().map(|&other| other as usize);
            let around = around.filter(|&other| other < self.clean.len());
            let start = least(around.clone().take(24), |other| self.clean[other].0 - point);
            let starts = [own_face, start.map_or(own_face, |other| self.clean[other].1)];
            let (closest, face) = self.project(point, starts, &fans);
            let truth = normal_of(face);
            // Only the height counts past the rim, where the true surface goes on.
            let (gap, on_rim) = (point - closest, 3 * face > 2 * self.shape.faces.len());
            off.add(index, if on_rim { truth * truth.dot(&gap) } else { gap }, weight);

            let cover = least(around.take(40), |other| moved[other] - clean).unwrap_or(index);
            let (gap, across) = (moved[cover] - clean, normal_of(own_face));
            uncovered.add(cover, across * across.dot(&gap), weight);
            // A gap of one spacing along the surface is the sampling's own.
            uncovered.add(cover, gap * (1.0 - gap.norm().max(1.0).recip()), weight);
            drift.add(index, point - clean, weight);

            let normal = widen(end.blocks[index / LANES].normal.get(index % LANES));
            let (turn, d_turn) = soft_length(normal - truth * truth.dot(&normal).signum());
            rest += weight * turn_weight * turn;
            slopes.push((Vector::zeros(), d_turn * turn_weight * weight));
        }
        for index in self.clean.len()..moved.len() {
            let (drift, d_drift) = soft_length(shift(index));
            rest += CLUTTER_MOVE * drift / total;
            slopes.push((d_drift * CLUTTER_MOVE / total, Vector::zeros()));
        }
        let error = off.value()
            + UNCOVERED * uncovered.value()
            + DRIFT * drift.value()
            + rest
            + FLOOR * self.deviation;
        let mut d_blocks = vec![Block::new(Vectors::zero(simd)); end.blocks.len()];
        for (index, (d_clutter, d_turn)) in slopes.into_iter().enumerate() {
            let d_point = off.slope(index)
                + uncovered.slope(index) * UNCOVERED
                + drift.slope(index) * DRIFT
                + d_clutter;
            d_blocks[index / LANES].shift.set(index % LANES, narrow(d_point / error));
            d_blocks[index / LANES].normal.set(index % LANES, narrow(d_turn / error));
        }
        ((error / self.deviation).ln(), d_blocks)
    }
}

/// The point with the shortest gap.
fn least(points: impl Iterator<Item = usize>, gap: impl Fn(usize) -> Vector) -> Option<usize> {
    points.min_by_key(|&point| gap(point).norm_squared().to_bits())
}
