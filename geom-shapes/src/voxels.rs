//! The staircase that marching cubes makes of a yes-or-no volume.

use crate::build::mesh;
use geom_core::{Point, Surface};
use nalgebra::Vector3;
use std::collections::HashMap;

type Node = Vector3<i32>;

/// The mesh of the voxels of these three sides for whose centres `inside` holds, within `reach` of
/// the origin along each axis. Every vertex is the middle of a lattice edge.
pub fn voxelised(inside: impl Fn(Point) -> bool, reach: f64, voxel: [f64; 3]) -> Surface {
    let voxel = Point::from(voxel);
    let half = voxel.map(|side| (reach / side).ceil().clamp(1.0, 512.0) as i32);
    let place = |node: Node| (node.cast() + Point::new(0.31, 0.17, 0.43)).component_mul(&voxel);
    let (mut numbers, mut positions, mut triangles) = (HashMap::new(), Vec::new(), Vec::new());
    let rows = (-half.z..half.z).flat_map(|z| (-half.y..half.y).map(move |y| (y, z)));
    for cell in rows.flat_map(|(y, z)| (-half.x..half.x).map(move |x| Node::new(x, y, z))) {
        let corner = |number: usize| cell + Node::from_fn(|axis, _| (number >> axis & 1) as i32);
        let solid: [bool; 8] = std::array::from_fn(|number| inside(place(corner(number))));
        let mut sides = if solid == [solid[0]; 8] { Vec::new() } else { outline(solid) };
        while let Some((start, mut next)) = sides.pop() {
            let mut ring = vec![start];
            while let Some(side) = sides.iter().position(|side| side.0 == next) {
                ring.push(next);
                next = sides.swap_remove(side).1;
            }
            let vertex = |[a, b]: [usize; 2]| {
                *numbers.entry(corner(a) + corner(b)).or_insert_with(|| {
                    positions.push((place(corner(a)) + place(corner(b))) / 2.0);
                    positions.len() as u32 - 1
                })
            };
            let ring: Vec<u32> = ring.into_iter().map(vertex).collect();
            triangles.extend(ring[1..].windows(2).map(|pair| [ring[0], pair[0], pair[1]]));
        }
    }
    mesh(positions, triangles)
}

/// On each face of a cell, a side from the edge where a run of solid corners starts to where it ends.
fn outline(solid: [bool; 8]) -> Vec<([usize; 2], [usize; 2])> {
    let mut sides = Vec::new();
    for (axis, far) in (0..6).map(|face| (face / 2, face % 2)) {
        let [u, v] = if far == 1 { [1, 2] } else { [2, 1] }.map(|step| 1 << ((axis + step) % 3));
        let corner = |step: usize| far << axis | [0, u, u | v, v][step % 4];
        let edge =
            |step: usize| [corner(step).min(corner(step + 1)), corner(step).max(corner(step + 1))];
        for start in (0..4).filter(|&step| !solid[corner(step)] && solid[corner(step + 1)]) {
            let end = (start + 1..start + 4).find(|&step| !solid[corner(step + 1)]);
            sides.extend(end.map(|end| (edge(start), edge(end))));
        }
    }
    sides
}
