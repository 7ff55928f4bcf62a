//! A base for a scan of one side of a thing, such as a relief, which a lid on its border would pass through.

use crate::{
    links::Links,
    mesh::{Mesh, unit},
    rim::Rim,
};
use geom_core::{Bounds, sort_by_number};

/// The base lies this fraction of the border's size behind the piece.
const THICKNESS: f64 = 0.02;

/// Draws each piece's largest outer border straight back to a plane behind the piece, where it can
/// have a flat lid. False if there is none.
pub(crate) fn extrude_borders(mesh: &mut Mesh, links: &Links) -> bool {
    let (pieces, count) = (links.pieces(&[]), mesh.faces.len());
    let areas = pieces.areas(mesh);
    let piece_of = |rim: &Rim| pieces.of[rim.faces[0] as usize] as usize;
    let mut borders: Vec<_> =
        Rim::all(mesh, links).into_iter().map(|rim| (rim.span(mesh), rim)).collect();
    borders.retain(|(span, rim)| span.is_border_of(areas[piece_of(rim)]));
    sort_by_number(&mut borders, |own| -own.0.area);
    sort_by_number(&mut borders, |own| piece_of(&own.1) as f64);
    borders.dedup_by_key(|(_, rim)| piece_of(rim));
    for (span, rim) in borders {
        let (back, points) = (unit(span.normal), rim.points(mesh));
        let corners =
            pieces.faces[piece_of(&rim)].iter().flat_map(|&face| mesh.corners(face as usize));
        let level = corners.map(|corner| corner.dot(&back)).fold(f64::MIN, f64::max)
            + THICKNESS * Bounds::of(&points).diagonal();
        let feet: Vec<u32> = points
            .iter()
            .map(|point| mesh.add_vertex(point + back * (level - point.dot(&back)), None))
            .collect();
        for (from, to) in (0..feet.len()).map(|at| (at, (at + 1) % feet.len())) {
            mesh.add_face([rim.vertices[from], rim.vertices[to], feet[to]]);
            mesh.add_face([rim.vertices[from], feet[to], feet[from]]);
        }
    }
    mesh.faces.len() > count
}
