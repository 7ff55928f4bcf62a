//! How the faces move the vertices: each pulls on its corners through springs.

use super::{lanes::*, output::LayerOutput, triangles::Triangles, weights::OUTPUTS};
use fearless_simd::prelude::*;

/// A smooth step from 0 to 1.
#[inline(always)]
pub fn smooth_step<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let half = (x / x.mul_add(x, 1.0).sqrt()).mul_add(0.5, 0.5);
    half * half
}

/// How a face acts on its corners.
pub struct Springs<S: Simd> {
    /// How firmly it draws them to its plane.
    pub plane: Lanes<S>,
    /// How firmly it holds them where they are.
    pub hold: Lanes<S>,
    /// The share of the way to its centre that it draws them, within its plane.
    pub slide: Lanes<S>,
    /// The share of the way to its plane that it draws them.
    pub reach: Lanes<S>,
}

impl<S: Simd> Springs<S> {
    #[inline(always)]
    pub fn new(gains: &[Lanes<S>; OUTPUTS]) -> Self {
        Self {
            plane: smooth_step(gains[2]) * 2.0,
            hold: smooth_step(gains[3]).mul_add(0.4, 0.02),
            slide: smooth_step(gains[4]) * 2.0,
            reach: smooth_step(gains[5]) * 2.5,
        }
    }
}

/// The vector from each corner to the centre.
#[inline(always)]
pub fn spokes<S: Simd>(sides: [Vectors<S>; 2]) -> [Vectors<S>; 3] {
    let first = (sides[0] + sides[1]) * (1.0 / 3.0);
    [first, first - sides[0], first - sides[1]]
}

/// Sets a row for each face: its pull on each corner, and last the six entries of its stiffness.
#[inline(always)]
pub fn vote<S: Simd>(
    triangles: &Triangles<S>,
    sides: [Vectors<S>; 2],
    output: &LayerOutput<S>,
    votes: &mut [Lanes<S>; LANES],
) {
    let (normal, springs) = (output.normal, Springs::new(&output.gains));
    let rise = normal.dot(output.step) * triangles.sites.spacing;
    let mut pulls = spokes(sides);
    for (pull, &inner) in pulls.iter_mut().zip(&triangles.inner) {
        let (gap, slide) = (normal.dot(*pull), springs.hold * springs.slide * inner);
        let along = springs.plane * springs.reach.mul_add(gap, rise) - slide * gap;
        *pull = (*pull * slide).plus(normal, along);
    }
    let ([x, y, z], [u, v, w]) = (normal.0, (normal * springs.plane).0);
    let diagonal = Vectors([x * u + springs.hold, y * v + springs.hold, z * w + springs.hold]);
    let others = Vectors([y * w, z * u, x * v]);
    let parts = columns([pulls[0], pulls[1], pulls[2], diagonal, others], rise);
    transpose::<S, _, LANES>(|column| &parts[column], votes, whole);
}

/// The summed stiffness (xx, yy, zz, yz, zx, xy) and pull on a vertex.
#[inline(always)]
pub fn tally<S: Simd>(fan: &[u32], votes: &[Lanes<S>]) -> ([f32; 6], [f32; 3]) {
    // Whole vectors of 4 and 8 are added, and their spare entries dropped.
    let (mut stiffness, mut pull) = ([0.0; 8], [0.0; 4]);
    for &entry in fan {
        let (vote, corner) = (votes[entry as usize / 4].as_array(), entry as usize % 4);
        for index in 0..8 {
            stiffness[index] += vote[8 + index];
        }
        for index in 0..4 {
            pull[index] += vote[3 * corner + index];
        }
    }
    let ([_, _, stiffness @ ..], [pull @ .., _]) = (stiffness, pull);
    (stiffness, pull)
}

/// The move at which the stiffness balances the pull.
#[inline(always)]
pub fn solve([xx, yy, zz, yz, zx, xy]: [f32; 6], [x, y, z]: [f32; 3]) -> [f32; 3] {
    let (a, b, c) = (yy * zz - yz * yz, zz * xx - zx * zx, xx * yy - xy * xy);
    let (d, e, f) = (zx * xy - xx * yz, xy * yz - yy * zx, yz * zx - zz * xy);
    let scale = 1.0 / (xx * a + xy * f + zx * e).max(1e-12);
    let [a, b, c, d, e, f] = [a, b, c, d, e, f].map(|entry| entry * scale);
    [a * x + f * y + e * z, f * x + b * y + d * z, e * x + d * y + c * z]
}

/// The same for a vertex that slides on a ray.
#[inline(always)]
pub fn solve_along(ray: [f32; 3], [xx, yy, zz, yz, zx, xy]: [f32; 6], pull: [f32; 3]) -> [f32; 3] {
    let [x, y, z] = ray;
    let stiffness =
        xx * x * x + yy * y * y + zz * z * z + 2.0 * (yz * y * z + zx * z * x + xy * x * y);
    let length = (x * pull[0] + y * pull[1] + z * pull[2]) / stiffness.max(1e-12);
    ray.map(|part| part * length)
}
