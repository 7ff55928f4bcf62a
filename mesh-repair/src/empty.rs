//! Faces whose three corners lie on one line.

use crate::{
    links::Links,
    mesh::{Mesh, NONE},
};
use geom_core::has_area;

/// Flips the longest side of each, which splits its neighbour and leaves the shape as it is (Botsch
/// and Kobbelt 2001). At a border it just goes. False if there was none to mend.
pub(crate) fn flip_empty_faces(mesh: &mut Mesh, links: &Links) -> bool {
    let mut is_removed = vec![false; mesh.faces.len()];
    for face in 0..is_removed.len() {
        let corners = mesh.corners(face);
        if has_area(corners) {
            continue;
        }
        let length = |side: &usize| (corners[(side + 1) % 3] - corners[*side]).norm_squared();
        let side = (0..3).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
        let ([from, to], middle) = (mesh.side(face, side), mesh.faces[face][(side + 2) % 3]);
        let other = links.across[face][side] as usize;
        if other == NONE as usize {
            is_removed[face] = true;
        } else if is_removed.get(other) == Some(&false)
            && has_area(mesh.corners(other))
            && let Some(tip) =
                mesh.faces[other].into_iter().find(|&vertex| vertex != from && vertex != to)
        {
            (is_removed[face], is_removed[other]) = (true, true);
            mesh.add_face([to, middle, tip]);
            mesh.add_face([middle, from, tip]);
        }
    }
    mesh.remove_faces(&is_removed);
    is_removed.contains(&true)
}
