//! Closes the small holes that trimming leaves where the cloud has none.

use super::{contour::QuadMesh, scale::Scale};
use crate::input::Oriented;
use geom_core::Point;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Puts a fan of triangles over each hole that has points under it. Returns the point nearest to
/// each new vertex.
pub(super) fn close(mesh: &mut QuadMesh, input: &Oriented, scale: &Scale) -> Vec<u32> {
    let mut nearest = Vec::new();
    for rim in rims(&mesh.quads) {
        let corners = || rim.iter().map(|&vertex| mesh.vertices[vertex as usize]);
        let centre = corners().sum::<Point>() / rim.len() as f64;
        let Some(&near) = input.tiles.nearest(centre, 1).first() else { continue };
        let reach = scale.reaches[near.index as usize] * scale.cell;
        let small = corners().all(|corner| (corner - centre).norm() < 2.5 * reach);
        // Twice the vector area of the fan. A lid on a small piece's outline would face backwards.
        let turns = corners()
            .zip(corners().cycle().skip(1))
            .map(|(a, b)| (b - centre).cross(&(a - centre)));
        let backwards = -turns.sum::<Point>().dot(&input.normals[near.index as usize]);
        let length: f64 =
            corners().zip(corners().cycle().skip(1)).map(|(a, b)| (a - b).norm()).sum();
        if small
            && backwards < 0.02 * length * length
            && near.distance_squared < (0.7 * reach).powi(2)
        {
            let hub = mesh.vertices.len() as u32;
            mesh.patches
                .extend(rim.iter().zip(rim.iter().cycle().skip(1)).map(|(&a, &b)| [b, a, hub]));
            mesh.vertices.push(centre);
            nearest.push(near.index);
        }
    }
    nearest
}

/// The vertices of each open border, in the direction of its quads. No two borders touch.
fn rims(quads: &[[u32; 4]]) -> Vec<Vec<u32>> {
    let sides = quads.par_iter().flat_map_iter(|&[a, b, c, d]| [(a, b), (b, c), (c, d), (d, a)]);
    let edge = |&(a, b): &(u32, u32)| (a.min(b), a.max(b));
    let mut sides: Vec<_> = sides.collect();
    sides.par_sort_unstable_by_key(edge);
    let lone = sides.chunk_by(|a, b| edge(a) == edge(b)).filter(|sides| sides.len() == 1);
    let (mut next, mut rims) = (lone.map(|side| side[0]).collect::<BTreeMap<_, _>>(), Vec::new());
    while let Some((_, start)) = next.pop_first() {
        rims.push(std::iter::successors(Some(start), |vertex| next.remove(vertex)).collect());
    }
    rims
}
