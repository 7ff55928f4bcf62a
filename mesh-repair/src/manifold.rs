//! Splitting a vertex that has several fans (Guéziec, Taubin, Lazarus and Horn 2001).

use crate::{
    links::Links,
    mesh::{Mesh, unit},
};
use geom_core::{Point, paired, sort_by_integer, sort_by_number};
use petgraph::unionfind::UnionFind;

/// A copy moves this fraction of its edges into its fan. At the same place, the next program to
/// read the file would weld it again.
const GAP: f64 = 0.01;

/// Gives each fan but the largest a copy of its vertex. Gives the number of vertices that it split.
pub(crate) fn split_vertices(
    mesh: &mut Mesh,
    links: &Links,
    is_chosen: &dyn Fn(u32) -> bool,
) -> usize {
    let mut joined = UnionFind::<u32>::new(3 * mesh.faces.len());
    for (face, corners) in mesh.faces.iter().enumerate() {
        for (side, vertex) in corners.iter().enumerate() {
            let other = links.across[face][side] as usize;
            if let Some(theirs) =
                mesh.faces.get(other).and_then(|corners| corners.iter().position(|at| at == vertex))
            {
                joined.union((3 * face + side) as u32, (3 * other + theirs) as u32);
            }
        }
    }
    let (fans, mut corners, mut count) = (mesh.fans(), Vec::new(), 0);
    let pieces = links.pieces(&[]);
    for vertex in (0..mesh.points.len() as u32).filter(|&vertex| is_chosen(vertex)) {
        corners.clear();
        let flat = fans.of(vertex as usize).iter().map(|entry| 3 * (entry >> 2) + (entry & 3));
        corners.extend(flat.map(|corner| (joined.find_mut(corner), corner as usize)));
        if corners.iter().all(|corner| corner.0 == corners[0].0) {
            continue;
        }
        sort_by_integer(&mut corners, |&(fan, corner)| paired(fan, corner as u32));
        let mut groups: Vec<_> = corners.chunk_by(|a, b| a.0 == b.0).collect();
        sort_by_number(&mut groups, |fan| -(fan.len() as f64));
        sort_by_number(&mut groups, |fan| {
            -(pieces.faces[pieces.of[fan[0].1 / 3] as usize].len() as f64)
        });
        for fan in &groups[1..] {
            let point = mesh.point(vertex);
            let spokes = || {
                fan.iter().flat_map(|&(_, corner)| mesh.corners(corner / 3)).map(|end| end - point)
            };
            let length = spokes().map(|spoke| spoke.norm()).sum::<f64>() / (2 * fan.len()) as f64;
            let inwards =
                unit(spokes().sum::<Point>() - mesh.normal(fan[0].1 / 3) * (GAP * length));
            let copy = mesh.add_vertex(point + inwards * (GAP * length), Some(vertex));
            mesh.join_sites(&[vertex, copy]);
            fan.iter().for_each(|&(_, corner)| mesh.faces.as_flattened_mut()[corner] = copy);
        }
        count += 1;
    }
    count
}
