//! Cutting faces out, with what that leaves loose or buried.
//!
//! Where two solids overlap, the cut along their crossing parts each into an outer and a buried
//! side. The buried sides go, and a bridge joins the rims of the others, so that one lid unites them.

use crate::{
    links::Links,
    mesh::Mesh,
    pieces::{is_debris, winding_number},
    rim::Rim,
};
use geom_core::{Point, SortNumbers, sort_by_number};
use geom_neighbors::Tiles;
use std::collections::BTreeMap;

/// A part with fewer faces is a crumb of the cut, and is not worth the test for being buried.
const FEWEST_BURIED: usize = 12;
/// The winding number just in front of a buried face is at least this.
const BURIED: f64 = 0.75;

/// Cuts out these faces and so many rings round them. Gives a vertex and the area of each of the
/// input's faces that went, but for those that were buried.
pub(crate) fn cut(mesh: &mut Mesh, links: &Links, faces: &[u32], rings: usize) -> Vec<(u32, f64)> {
    let mut is_removed = vec![false; mesh.faces.len()];
    faces.iter().for_each(|&face| is_removed[face as usize] = true);
    for _ in 0..rings {
        let mut is_touched = vec![false; mesh.points.len()];
        let removed = mesh.faces.iter().zip(&is_removed).filter(|(_, removed)| **removed);
        removed.flat_map(|(face, _)| face).for_each(|&vertex| is_touched[vertex as usize] = true);
        is_removed = mesh
            .faces
            .iter()
            .map(|face| face.iter().any(|&vertex| is_touched[vertex as usize]))
            .collect();
    }
    let (crumbs, buried) = loose_parts(mesh, links, &is_removed);
    crumbs.iter().for_each(|&face| is_removed[face as usize] = true);
    let lost = (0..mesh.faces.len()).filter(|&face| is_removed[face] && !mesh.is_new(face));
    let lost = lost.map(|face| (mesh.faces[face][0], mesh.area(face))).collect();
    buried.iter().for_each(|&face| is_removed[face as usize] = true);
    for face in (0..is_removed.len()).filter(|&face| is_removed[face]) {
        let vertices = mesh.faces[face];
        vertices.iter().for_each(|&vertex| mesh.vertices[vertex as usize].is_cut = true);
        mesh.join_sites(&vertices);
    }
    let overlaps: Vec<u32> =
        buried.iter().map(|&face| mesh.sites.find_mut(mesh.faces[face as usize][0])).collect();
    mesh.remove_faces(&is_removed);
    bridge(mesh, overlaps);
    lost
}

/// The faces of the crumbs, and of the buried parts, that the cut parts from their pieces.
fn loose_parts(mesh: &Mesh, links: &Links, is_removed: &[bool]) -> (Vec<u32>, Vec<u32>) {
    let (wholes, parts) = (links.pieces(&[]), links.pieces(is_removed));
    let (whole_areas, areas) = (wholes.areas(mesh), parts.areas(mesh));
    let whole_of = |faces: &[u32]| wholes.of[faces[0] as usize] as usize;
    let mut part_counts = vec![0; wholes.faces.len()];
    parts.faces.iter().for_each(|faces| part_counts[whole_of(faces)] += 1);
    let all: Vec<u32> = (0..mesh.faces.len() as u32).collect();
    let is_buried = |face: u32| {
        let centre = mesh.corners(face as usize).iter().sum::<Point>() / 3.0;
        let front = centre + mesh.normal(face as usize) * (1e-3 * mesh.area(face as usize).sqrt());
        winding_number(mesh, &all, front) > BURIED
    };
    let (mut crumbs, mut buried) = (Vec::new(), Vec::new());
    for (faces, area) in
        parts.faces.iter().zip(areas).filter(|(faces, _)| part_counts[whole_of(faces)] > 1)
    {
        if faces.len() >= FEWEST_BURIED
            && (1..4).all(|quarter| is_buried(faces[quarter * faces.len() / 4]))
        {
            buried.extend(faces);
        } else if is_debris(faces.len(), area, whole_areas[whole_of(faces)]) {
            crumbs.extend(faces);
        }
    }
    (crumbs, buried)
}

/// Joins the two longest rims of a site with two faces, if they are of different pieces, or the
/// site is among the `overlaps`.
fn bridge(mesh: &mut Mesh, mut overlaps: Vec<u32>) {
    overlaps.sort_rising();
    let links = Links::of(mesh);
    let (pieces, mut sites) = (links.pieces(&[]), BTreeMap::<u32, Vec<Rim>>::new());
    for rim in Rim::all(mesh, &links).into_iter().filter(|rim| rim.is_cut(mesh)) {
        sites.entry(mesh.sites.find(rim.vertices[0])).or_default().push(rim);
    }
    for (site, mut rims) in sites {
        sort_by_number(&mut rims, |rim| -(rim.vertices.len() as f64));
        let [first, second, ..] = &rims[..] else { continue };
        let piece = |rim: &Rim| pieces.of[rim.faces[0] as usize];
        if piece(first) == piece(second) && overlaps.binary_search(&site).is_err() {
            continue;
        }
        let tiles = Tiles::new(&first.points(mesh));
        let quad = |at: usize| {
            let near = tiles.nearly_nearest(mesh.point(second.vertices[at]))?.index as usize;
            let before = first.vertices[(near + first.vertices.len() - 1) % first.vertices.len()];
            let corners = [
                before,
                first.vertices[near],
                second.vertices[at],
                second.vertices[(at + 1) % second.vertices.len()],
            ];
            let [a, b, c, d] = corners.map(|vertex| mesh.point(vertex));
            let is_apart = corners[..2].iter().all(|vertex| !corners[2..].contains(vertex));
            (is_apart && (b - a).dot(&(d - c)) < 0.0)
                .then(|| ((c - b).norm() + (a - d).norm(), corners))
        };
        if let Some((_, [a, b, c, d])) =
            (0..second.vertices.len()).filter_map(quad).min_by(|a, b| a.0.total_cmp(&b.0))
        {
            mesh.add_face([a, b, c]);
            mesh.add_face([c, d, a]);
        }
    }
}
