//! The pieces that shapes are put together from.

use geom_core::{Kind, Normal, Point, Surface};
use nalgebra::Similarity3;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use std::collections::HashMap;

/// More cells along a side than this would not fit in memory.
const MOST_CELLS: usize = 4096;

pub(crate) fn cells_from(least: usize, cells: usize) -> usize {
    cells.clamp(least, MOST_CELLS)
}

pub(crate) fn seeded(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

pub(crate) fn gaussian(rng: &mut Pcg64) -> f64 {
    rng.sample(StandardNormal)
}

pub(crate) fn gaussian_vector(rng: &mut Pcg64) -> Point {
    Point::from_fn(|_, _| gaussian(rng))
}

/// Generated coordinates are finite and generated indices in range, so this does not fail.
pub(crate) fn mesh(positions: Vec<Point>, triangles: Vec<[u32; 3]>) -> Surface {
    Surface::mesh(positions, triangles).unwrap_or_default()
}

pub(crate) fn cloud(positions: Vec<Point>, normals: &[Normal]) -> Surface {
    let mut cloud = mesh(positions, Vec::new());
    cloud.set_vertex_normals(normals).map(|()| cloud).unwrap_or_default()
}

/// The surface with other positions, or as it is if they are not finite.
pub(crate) fn moved(surface: &Surface, positions: Vec<Point>) -> Surface {
    let mut moved = surface.clone();
    moved.set_positions(positions).ok();
    moved
}

/// Cuts each quadrilateral along its shorter diagonal.
pub(crate) fn from_quads(positions: Vec<Point>, quads: &[[u32; 4]]) -> Surface {
    let length = |a: u32, b: u32| (positions[a as usize] - positions[b as usize]).norm();
    let cut = |&[a, b, c, d]: &[u32; 4]| {
        // The margin keeps rounding from choosing between a square's equal diagonals.
        if length(b, d) < 0.999 * length(a, c) {
            [[a, b, d], [b, c, d]]
        } else {
            [[a, b, c], [a, c, d]]
        }
    };
    let triangles = quads.iter().flat_map(cut).collect();
    mesh(positions, triangles)
}

/// The skin of the `solid` unit blocks within `size`, each side cut into `cuts` by `cuts` squares
/// and each vertex put where `place` says.
pub(crate) fn from_blocks(
    size: [i32; 3],
    cuts: usize,
    solid: impl Fn([i32; 3]) -> bool,
    place: impl Fn(Point) -> Point,
) -> Surface {
    let cuts = cuts as i32;
    let filled = |block: [i32; 3]| (0..3).all(|i| (0..size[i]).contains(&block[i])) && solid(block);
    let (mut indices, mut positions, mut quads) = (HashMap::new(), Vec::new(), Vec::new());
    let mut vertex = |node: [i32; 3]| {
        *indices.entry(node).or_insert_with(|| {
            positions.push(place(Point::from(node.map(f64::from)) / f64::from(cuts)));
            positions.len() as u32 - 1
        })
    };
    let blocks = (0..size.iter().product())
        .map(|i: i32| [i % size[0], i / size[0] % size[1], i / (size[0] * size[1])]);
    for block in blocks.filter(|&block| solid(block)) {
        for (axis, far) in (0..6).map(|side| (side % 3, side >= 3)) {
            let mut beyond = block;
            beyond[axis] += if far { 1 } else { -1 };
            if filled(beyond) {
                continue;
            }
            for square in 0..cuts * cuts {
                let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(u, v)| {
                    let mut node = block.map(|coordinate| coordinate * cuts);
                    node[axis] += i32::from(far) * cuts;
                    node[(axis + 1) % 3] += square % cuts + u;
                    node[(axis + 2) % 3] += square / cuts + v;
                    vertex(node)
                });
                quads.push(if far { [a, b, c, d] } else { [a, d, c, b] });
            }
        }
    }
    from_quads(positions, &quads)
}

/// The surface turned, scaled and moved, with its stored normals.
pub fn transformed(surface: &Surface, similarity: &Similarity3<f64>) -> Surface {
    let place = |point: &Point| similarity.transform_point(&(*point).into()).coords;
    let mut result = moved(surface, surface.positions().iter().map(place).collect());
    if let Some(normals) = surface.vertex_normals() {
        let turned: Vec<_> = normals.iter().map(|n| similarity.isometry.rotation * n).collect();
        result.set_vertex_normals(&turned).ok();
    }
    result
}

/// Two surfaces as one. Of their attributes only the normals of two clouds are kept.
pub fn joined(first: &Surface, second: &Surface) -> Surface {
    let positions = [first.positions(), second.positions()].concat();
    let shift = first.positions().len() as u32;
    let shifted = second.triangles().iter().map(|face| face.map(|vertex| vertex + shift));
    let triangles = first.triangles().iter().copied().chain(shifted).collect();
    match (first.vertex_normals(), second.vertex_normals()) {
        (Some(a), Some(b)) if [first.kind(), second.kind()] == [Kind::Cloud; 2] => {
            cloud(positions, &[a, b].concat())
        }
        _ => mesh(positions, triangles),
    }
}

/// Pulls a point of a square round the origin onto the circle inside it, at even angles.
pub(crate) fn square_to_circle([x, y]: [f64; 2]) -> [f64; 2] {
    let on_side = |radius: f64, along: f64| {
        let (sin, cos) = (std::f64::consts::FRAC_PI_4 * along / radius).sin_cos();
        [radius * cos, radius * sin]
    };
    if x == 0.0 && y == 0.0 {
        [0.0; 2]
    } else if x.abs() >= y.abs() {
        on_side(x, y)
    } else {
        let [y, x] = on_side(y, x);
        [x, y]
    }
}
