//! The loops of open edges, and which of them are the outer borders of a scan.

use crate::{
    links::{Links, UNPAIRED},
    mesh::{Mesh, NONE, area_vector, unit},
    triangulate::least_cost,
};
use geom_core::Point;
use std::collections::HashMap;

/// The corners of the rough lid by which a rim is judged.
const ROUGH_CORNERS: usize = 24;
/// A lid that leaves the surface at a cosine above this continues it: a hole, however large.
const CONTINUING: f64 = 0.75;
/// Otherwise a rim is an outer border if its lid's fraction of the piece's area, times one less
/// that cosine, exceeds this. A ball's does once a cap of 85 degrees across is gone.
const LEAST_BORDER: f64 = 0.03;

/// A loop of open edges that passes no vertex twice. It runs the way that its lid's faces do.
#[derive(Default)]
pub(crate) struct Rim {
    pub vertices: Vec<u32>,
    /// The face at the edge from each vertex to the next.
    pub faces: Vec<u32>,
}

/// A rough lid's measures.
pub(crate) struct Span {
    pub area: f64,
    /// The mean cosine of the angle between the lid and the faces at its rim.
    pub cosine: f64,
    /// The rim's mean normal: of unit length if it lies in a plane, and shorter if not.
    pub normal: Point,
}

impl Span {
    pub fn is_border_of(&self, piece_area: f64) -> bool {
        self.cosine < CONTINUING && self.area * (1.0 - self.cosine) > LEAST_BORDER * piece_area
    }
}

impl Rim {
    /// Those that run into an unpaired side are left out.
    pub fn all(mesh: &Mesh, links: &Links) -> Vec<Self> {
        let (mut rims, mut is_seen) = (Vec::new(), vec![[false; 3]; mesh.faces.len()]);
        for (face, side) in
            (0..mesh.faces.len()).flat_map(|face| (0..3).map(move |side| (face, side)))
        {
            if links.across[face][side] != NONE || is_seen[face][side] {
                continue;
            }
            let (mut path, mut places, mut next) =
                (Self::default(), HashMap::new(), Some((face, side)));
            while let Some((face, side)) = next.filter(|&(face, side)| !is_seen[face][side]) {
                is_seen[face][side] = true;
                let [to, from] = mesh.side(face, side);
                places.insert(from, path.vertices.len());
                path.vertices.push(from);
                path.faces.push(face as u32);
                // Holes that touch at a vertex are traced as one, and parted here.
                if let Some(&start) = places.get(&to) {
                    let rim = Self {
                        vertices: path.vertices.split_off(start),
                        faces: path.faces.split_off(start),
                    };
                    rim.vertices.iter().for_each(|vertex| _ = places.remove(vertex));
                    rims.push(rim);
                }
                next = open_side_into(mesh, links, face, to);
            }
        }
        rims.retain(|rim| rim.vertices.len() >= 3);
        rims
    }

    pub fn points(&self, mesh: &Mesh) -> Vec<Point> {
        self.vertices.iter().map(|&vertex| mesh.point(vertex)).collect()
    }

    /// Whether cuts made all of it.
    pub fn is_cut(&self, mesh: &Mesh) -> bool {
        self.vertices.iter().all(|&vertex| mesh.vertices[vertex as usize].is_cut)
    }

    pub fn span(&self, mesh: &Mesh) -> Span {
        let (points, count) = (self.points(mesh), self.vertices.len());
        let corners = count.min(ROUGH_CORNERS);
        let start = |corner: usize| corner * count / corners;
        let rough: Vec<Point> = (0..corners).map(|corner| points[start(corner)]).collect();
        let (mut area, mut normals) = (0.0, vec![Point::zeros(); corners]);
        for face in least_cost(&rough, &normals.clone(), &|_| false).unwrap_or_default() {
            let vector = area_vector(face.map(|corner| rough[corner]));
            area += vector.norm() / 2.0;
            let on_rim = (0..3).filter(|&side| face[(side + 1) % 3] == (face[side] + 1) % corners);
            on_rim.for_each(|side| normals[face[side]] = unit(vector));
        }
        let (mut cosine, mut length, mut vector) = (0.0, f64::MIN_POSITIVE, Point::zeros());
        for (corner, normal) in normals.iter().enumerate() {
            for at in start(corner)..start(corner + 1) {
                let (from, to) = (points[at], points[(at + 1) % count]);
                cosine += (to - from).norm() * normal.dot(&mesh.normal(self.faces[at] as usize));
                length += (to - from).norm();
                vector += area_vector([points[0], from, to]) / 2.0;
            }
        }
        Span {
            area,
            cosine: cosine / length,
            normal: vector / area.max(vector.norm()).max(f64::MIN_POSITIVE),
        }
    }
}

/// The open side that ends at a vertex, in the fan that this face is of.
fn open_side_into(
    mesh: &Mesh,
    links: &Links,
    mut face: usize,
    vertex: u32,
) -> Option<(usize, usize)> {
    loop {
        let side = (0..3).find(|&side| mesh.side(face, side)[1] == vertex)?;
        match links.across[face][side] {
            NONE => return Some((face, side)),
            UNPAIRED => return None,
            other => face = other as usize,
        }
    }
}
