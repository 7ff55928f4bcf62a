//! Which corners share their attributes, and which attributes are interpolated.

use crate::mesh::{Mesh, area_vector};
use geom_core::{Attribute, Domain, Surface, hash::mix};

/// What a slip of the texture costs, beside a move as long off the surface.
const UV_WEIGHT: f64 = 0.3;
/// The move off the surface, in edges, that costs as much as a change from black to white.
const COLOUR_WEIGHT: f64 = 0.3;

/// A column of the values whose error counts in the cost of a collapse.
#[derive(Clone, Copy)]
pub(crate) struct Channel {
    pub column: usize,
    /// The length that 1 stands for: so many units, and so many edges.
    pub units: f64,
    pub edges: f64,
}

pub(crate) struct Wedges {
    /// A corner of the surface for each wedge.
    pub corners: Vec<u32>,
    /// The attributes in the mesh's values, each with its first column.
    pub carried: Vec<(Attribute, usize)>,
    pub channels: Vec<Channel>,
}

impl Wedges {
    /// Gives the mesh its wedges and their values. `triangles` and `corners` are the surface's, for each face.
    pub fn assign(
        surface: &Surface,
        triangles: &[u32],
        corners: &[[u32; 3]],
        mesh: &mut Mesh,
    ) -> Self {
        let keys = seam_keys(surface, triangles, corners, mesh);
        let (vertices, sources) = (mesh.faces.as_flattened(), corners.as_flattened());
        let mut firsts = Vec::new();
        mesh.wedges.clone_from(&mesh.faces);
        if keys.is_empty() {
            firsts.resize(mesh.points.len(), 0);
            vertices
                .iter()
                .zip(sources)
                .for_each(|(&vertex, &corner)| firsts[vertex as usize] = corner);
        } else {
            let mut order: Vec<(u32, u64, u32)> =
                (0..keys.len()).map(|at| (vertices[at], keys[at], at as u32)).collect();
            order.sort_unstable();
            for wedge in order.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                for &(.., at) in wedge {
                    mesh.wedges.as_flattened_mut()[at as usize] = firsts.len() as u32;
                }
                firsts.push(sources[wedge[0].2 as usize]);
            }
        }
        mesh.wedge_parents = (0..firsts.len() as u32).collect();
        let mut wedges = Self { corners: firsts, carried: Vec::new(), channels: Vec::new() };
        wedges.carry(surface, mesh);
        wedges
    }

    fn carry(&mut self, surface: &Surface, mesh: &mut Mesh) {
        // Normals are worked out afresh at the end.
        let is_carried = |held: &&Attribute| {
            held.domain() != Domain::Face
                && held.name() != Attribute::NORMAL
                && held.is_continuous()
        };
        for held in surface.attributes().iter().filter(is_carried) {
            self.carried.push((held.clone(), mesh.width));
            mesh.width += held.width().unwrap_or(0);
        }
        for &corner in &self.corners {
            for (held, _) in &self.carried {
                let is_on_vertices = held.domain() == Domain::Vertex;
                let row = if is_on_vertices { surface.corners()[corner as usize] } else { corner };
                mesh.values.extend(held.row(row as usize).filter_map(|at| held.values().get(at)));
            }
        }
        for (name, width) in [(Attribute::UV, 2), (Attribute::COLOUR, 3)] {
            let named = self
                .carried
                .iter()
                .filter(|(held, _)| held.name() == name && held.width() >= Some(width));
            let Some(&(ref held, first)) =
                named.max_by_key(|(held, _)| held.domain() == Domain::Corner)
            else {
                continue;
            };
            let (units, edges) = match name {
                Attribute::UV => (UV_WEIGHT * texture_size(mesh, first), 0.0),
                _ => (0.0, COLOUR_WEIGHT / held.values().integer_max().unwrap_or(1.0)),
            };
            self.channels.extend((first..first + width).map(|column| Channel {
                column,
                units,
                edges,
            }));
        }
    }
}

/// The length on the surface of one unit of the texture coordinates, which start at this column.
fn texture_size(mesh: &Mesh, column: usize) -> f64 {
    let (mut area, mut texture_area) = (0.0, 0.0);
    for (face, wedges) in mesh.wedges.iter().enumerate() {
        let [a, b, c] = wedges.map(|wedge| {
            nalgebra::Vector2::from_row_slice(&mesh.values_of(wedge)[column..column + 2])
        });
        area += area_vector(mesh.corners(face)).norm();
        texture_area += (b - a).perp(&(c - a)).abs();
    }
    Some((area / texture_area).sqrt()).filter(|size| size.is_finite()).unwrap_or(0.0)
}

/// For each corner a hash of all that makes a seam where it changes; none if nothing does.
fn seam_keys(surface: &Surface, triangles: &[u32], corners: &[[u32; 3]], mesh: &Mesh) -> Vec<u64> {
    let face = |at: usize| surface.triangle_face(triangles[at / 3] as usize);
    let all = 0..3 * triangles.len();
    let mut keys: Vec<u64> = match surface.face_groups() {
        Some(groups) => all.clone().map(|at| groups[face(at)].into()).collect(),
        None => Vec::new(),
    };
    let may_jump =
        |held: &&Attribute| held.domain() != Domain::Vertex && held.name() != Attribute::NORMAL;
    for held in surface.attributes().iter().filter(may_jump) {
        let hash = |at: usize| {
            let row = if held.domain() == Domain::Face {
                face(at)
            } else {
                corners.as_flattened()[at] as usize
            };
            held.row(row)
                .filter_map(|at| held.values().get(at))
                .fold(1, |hash, number| mix(hash ^ (number + 0.0).to_bits()))
        };
        let hashes: Vec<u64> = all.clone().map(hash).collect();
        // What changes from face to face, such as a measurement, marks no regions.
        if held.name() == Attribute::UV || !jumps_at_most_vertices(&hashes, mesh) {
            keys.resize(hashes.len(), 0);
            keys.iter_mut().zip(hashes).for_each(|(key, hash)| *key = mix(*key) ^ hash);
        }
    }
    keys
}

fn jumps_at_most_vertices(keys: &[u64], mesh: &Mesh) -> bool {
    let mut seen = vec![(None, false); mesh.points.len()];
    for (&vertex, &key) in mesh.faces.as_flattened().iter().zip(keys) {
        let (first, jumps) = &mut seen[vertex as usize];
        *jumps |= *first.get_or_insert(key) != key;
    }
    2 * seen.iter().filter(|(_, jumps)| *jumps).count() > seen.len()
}
