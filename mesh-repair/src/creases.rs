//! Carrying creases and grooves across a lid, which fairing alone spreads out.
//!
//! It minimises the bending at each edge (Bergou, Wardetzky, Harmon, Zorin and Grinspun, "A Quadratic
//! Bending Model for Inextensible Surfaces", 2006) under Cauchy's loss, to which one sharp bend costs
//! less than many slight ones. The loss narrows step by step, as in Blake and Zisserman's graduated
//! non-convexity.

use crate::{mesh::area_vector, refine::Patch, solve::System};
use geom_core::Point;
use std::collections::HashMap;

/// In radians: the bend from which the loss levels off, in the first step and in the last.
const WIDTHS: [f64; 2] = [0.3, 0.05];
const STEPS: usize = 16;
/// Holds the points where bending leaves them free, along the lid.
const DAMPING: f64 = 1e-4;

/// `beyond` has the third corner of the mesh's face at each side of the rim. The points go
/// this `fraction` of the way.
pub(crate) fn continue_creases(patch: &mut Patch, beyond: &[Point], fraction: f64) {
    if fraction == 0.0 {
        return;
    }
    let faired = patch.points.clone();
    let (rim, count) = (patch.rim as u32, patch.points.len() as u32);
    let corners = || patch.faces.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
    let tips: HashMap<[u32; 2], u32> = corners().map(|[from, to, tip]| ([from, to], tip)).collect();
    // An edge's ends, and the tips of its two faces. Those beyond the rim come after the lid's points.
    let hinge = |[from, to, tip]: [u32; 3]| match tips.get(&[to, from]) {
        Some(&other) => (from < to).then_some([from, to, tip, other]),
        None => (from < rim).then_some([from, to, tip, count + from]),
    };
    let hinges: Vec<[u32; 4]> = corners().filter_map(hinge).collect();
    for step in 0..STEPS {
        let width = WIDTHS[0] * (WIDTHS[1] / WIDTHS[0]).powf(step as f64 / (STEPS - 1) as f64);
        let mut system = System::new(patch.points.len() - patch.rim, 3);
        for hinge in &hinges {
            let points = hinge.map(|at| {
                at.checked_sub(count)
                    .map_or_else(|| patch.points[at as usize], |side| beyond[side as usize])
            });
            let Some((factors, area)) = stencil(points) else { continue };
            let bend: Point = points
                .iter()
                .zip(factors)
                .map(|(point, factor)| (point - points[0]) * factor)
                .sum();
            let angle = bend.norm() / (points[1] - points[0]).norm();
            let weight = 1.0 / (area * (1.0 + (angle / width).powi(2)));
            let free = || {
                hinge
                    .iter()
                    .zip(factors)
                    .filter(|(at, _)| (rim..count).contains(at))
                    .map(|(at, factor)| (at - rim, factor))
            };
            for (row, factor) in free() {
                system.add_right(row, (bend * (-weight * factor)).as_slice());
                system.add(row, row, DAMPING * weight * factor * factor);
                free().for_each(|(column, other)| system.add(row, column, weight * factor * other));
            }
        }
        patch.move_by(system);
    }
    patch
        .points
        .iter_mut()
        .zip(faired)
        .for_each(|(point, faired)| *point += (faired - *point) * (1.0 - fraction));
}

/// The factors by which a hinge's points sum to its bend times its length, and twice the area of its faces.
fn stencil([from, to, first, second]: [Point; 4]) -> Option<([f64; 4], f64)> {
    let areas = [first, second].map(|tip| area_vector([from, to, tip]).norm());
    let cotangents = |at: Point, other: Point| {
        [(first, areas[0]), (second, areas[1])]
            .map(|(tip, area)| (other - at).dot(&(tip - at)) / area)
    };
    let ([a, b], [c, d]) = (cotangents(from, to), cotangents(to, from));
    let factors = [c + d, a + b, -a - c, -b - d];
    factors.iter().all(|factor| factor.abs() < 1e4).then_some((factors, areas[0] + areas[1]))
}
