//! The projections of the flip-free update, as the pulls that they give the vertices.

use crate::{
    layout::{Layout, add_within},
    solver::Value,
};
use geom_core::{Normal, Point};
use geom_neighbors::simd::{self, dispatch};
use nalgebra::Vector4;

/// The faces that go through each step together, so that the middle one is done in vectors.
const BATCH: usize = 32;

/// The most that a dot product with a unit vector can be off, for each unit of length.
const ROUNDING: f32 = 4.0 * f32::EPSILON;

/// A position, padded to fill a vector register.
pub(crate) type Place = Vector4<f64>;

/// Adds to each vertex three times the way from its corners to the nearest faces that have the target normals.
pub(crate) fn add_pulls(
    layout: &Layout,
    places: &[Place],
    targets: &[Value],
    forces: &mut [Value],
) {
    let level = simd::level();
    layout.in_blocks(forces, |first, forces, faces| {
        dispatch!(level, _simd => {
            let mut batch = Batch::default();
            for faces in faces.chunks(BATCH) {
                batch.gather(layout, places, targets, faces);
                let is_any_flipped = batch.project();
                batch.scatter(faces.len(), is_any_flipped, first, forces);
            }
        });
    });
}

#[derive(Default)]
struct Batch {
    corners: [[u32; 3]; BATCH],
    targets: [Value; BATCH],
    /// From the first corner to the other two.
    sides: [[Value; BATCH]; 2],
    /// Three times each corner's way along the target to the plane through the centroid.
    gaps: [[f32; BATCH]; 3],
    /// Negative for a face that is upside down.
    facing: [f32; BATCH],
}

impl Batch {
    #[inline(always)]
    fn gather(&mut self, layout: &Layout, places: &[Place], targets: &[Value], faces: &[u32]) {
        let (all, targets) = (&layout.faces[..], &targets[..layout.faces.len()]);
        for (lane, &face) in (0..BATCH).zip(faces) {
            let corners = all[face as usize];
            (self.corners[lane], self.targets[lane]) = (corners, targets[face as usize]);
            let origin = places[corners[0] as usize];
            for side in 0..2 {
                self.sides[side][lane] =
                    Value::from_padded(places[corners[side + 1] as usize] - origin);
            }
        }
    }

    /// Tells whether any face is upside down.
    #[inline(always)]
    fn project(&mut self) -> bool {
        let mut is_any_flipped = false;
        for lane in 0..BATCH {
            let (target, first, second) =
                (self.targets[lane], self.sides[0][lane], self.sides[1][lane]);
            let (to_first, to_second) = (height(target, first), height(target, second));
            self.gaps[0][lane] = to_first + to_second;
            self.gaps[1][lane] = to_second - 2.0 * to_first;
            self.gaps[2][lane] = to_first - 2.0 * to_second;
            self.facing[lane] = first.cross(second).dot(target);
            is_any_flipped |= self.facing[lane] < 0.0;
        }
        is_any_flipped
    }

    /// `forces` are those of the vertices from `first` on.
    #[inline(always)]
    fn scatter(&self, count: usize, is_any_flipped: bool, first: usize, forces: &mut [Value]) {
        for lane in 0..count.min(BATCH) {
            let (target, gaps) = (self.targets[lane], &self.gaps);
            if is_any_flipped && self.facing[lane] < 0.0 {
                let sides = [self.sides[0][lane].widen(), self.sides[1][lane].widen()];
                add_within(
                    forces,
                    first,
                    self.corners[lane],
                    pulls_to_line(sides, &target.widen()),
                );
            } else {
                let pulls =
                    [target * gaps[0][lane], target * gaps[1][lane], target * gaps[2][lane]];
                add_within(forces, first, self.corners[lane], pulls);
            }
        }
    }
}

/// How far a side rises along the target. What may be mere rounding is none, so that a face at its target stays.
#[inline(always)]
fn height(target: Value, side: Value) -> f32 {
    let height = target.dot(side);
    if height * height > ROUNDING * ROUNDING * side.dot(side) { height } else { 0.0 }
}

/// For a face that is upside down, the nearest one that is not has collapsed to a line.
#[cold]
#[inline(never)]
fn pulls_to_line([first, second]: [Point; 2], target: &Normal) -> [Value; 3] {
    let centroid = (first + second) / 3.0;
    let centred = [-centroid, first - centroid, second - centroid];
    let across = target.cross(&Normal::ith(target.iamin(), 1.0)).normalize();
    let along = target.cross(&across);
    let (mut spread, mut skew) = (0.0, 0.0);
    for corner in &centred {
        let (x, y) = (corner.dot(&across), corner.dot(&along));
        spread += x * x - y * y;
        skew += 2.0 * x * y;
    }
    let (sine, cosine) = (skew.atan2(spread) / 2.0).sin_cos();
    let line = across * cosine + along * sine;
    centred.map(|corner| Value::narrow((line * line.dot(&corner) - corner) * 3.0))
}
