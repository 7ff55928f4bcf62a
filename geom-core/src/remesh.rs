//! Meshes made from the vertices and faces of another.

use crate::{Attribute, Domain, Error, Point, Result, Samples, Surface, has_area};
use std::sync::Arc;

/// A new mesh, in which each element names the old one whose attributes it takes.
#[derive(Clone, Debug, Default)]
pub struct Remeshing {
    positions: Vec<Point>,
    vertex_sources: Vec<u32>,
    face_ends: Vec<usize>,
    face_sources: Vec<u32>,
    corners: Vec<u32>,
    corner_sources: Vec<u32>,
}

impl Remeshing {
    /// Adds a vertex, and gives its index.
    pub fn add_vertex(&mut self, position: Point, source: u32) -> u32 {
        self.positions.push(position);
        self.vertex_sources.push(source);
        self.positions.len() as u32 - 1
    }

    /// Adds a face. Each corner is a new vertex, and the old corner that it stands for.
    ///
    /// Faces must come in the order of their sources, so that a file's groups and materials stay in runs.
    pub fn add_face(&mut self, source: u32, corners: impl IntoIterator<Item = (u32, u32)>) {
        for (vertex, corner) in corners {
            self.corners.push(vertex);
            self.corner_sources.push(corner);
        }
        self.face_ends.push(self.corners.len());
        self.face_sources.push(source);
    }
}

impl Surface {
    /// The new mesh, with the attributes of its sources and with the file's records.
    ///
    /// # Errors
    /// If a source does not exist or is out of order, or the mesh is not valid.
    pub fn remeshed(&self, new: Remeshing) -> Result<Self> {
        let exist = |rows: &[u32], count: usize| rows.iter().all(|&row| (row as usize) < count);
        if !exist(&new.face_sources, self.face_count())
            || !exist(&new.corner_sources, self.corners().len())
        {
            return Err(Error::Data("a new face comes from one that does not exist".into()));
        } else if !new.face_sources.is_sorted() {
            return Err(Error::Data("new faces must come in the order of their sources".into()));
        }
        let offsets = [0].into_iter().chain(new.face_ends).collect();
        let shape = Self::polygons(new.positions, offsets, new.corners)?;
        let mut mesh = self.select_points(&new.vertex_sources)?;
        (mesh.positions, mesh.faces) = (shape.positions, shape.faces);
        mesh.attributes.extend(self.attributes.iter().filter_map(|held| match held.domain() {
            Domain::Vertex => None,
            Domain::Face => Some(held.select(&new.face_sources)),
            Domain::Corner => Some(held.select(&new.corner_sources)),
        }));
        let select = |rows: &[u32]| -> Arc<[u32]> {
            new.face_sources.iter().map(|&face| rows[face as usize]).collect()
        };
        mesh.face_groups = self.face_groups().map(select);
        let origins = self.face_origins().map(select);
        mesh.face_origins = Some(origins.unwrap_or_else(|| new.face_sources.into()));
        Ok(mesh)
    }

    /// The mesh of the faces that pass a test, and of the vertices that they use, in their order.
    ///
    /// # Errors
    /// None so far.
    pub fn select_faces(&self, is_kept: &dyn Fn(usize) -> bool) -> Result<Self> {
        let faces: Vec<usize> = (0..self.face_count()).filter(|&face| is_kept(face)).collect();
        let mut indices = vec![None; self.positions().len()];
        for corner in faces.iter().flat_map(|&face| self.face_corners(face)) {
            indices[self.corners()[corner] as usize] = Some(0);
        }
        let mut new = Remeshing::default();
        for (vertex, index) in indices.iter_mut().enumerate() {
            *index = index.map(|_| new.add_vertex(self.positions()[vertex], vertex as u32));
        }
        let corner = |at: usize| Some((indices[self.corners()[at] as usize]?, at as u32));
        for face in faces {
            new.add_face(face as u32, self.face_corners(face).filter_map(corner));
        }
        self.remeshed(new)
    }

    /// After [`remeshed`](Self::remeshed): the index at first of each face's source. None is less than the one before.
    pub fn face_origins(&self) -> Option<&[u32]> {
        self.face_origins.as_deref()
    }

    /// A number for each face, if its file sets some apart, as by material or object.
    pub fn face_groups(&self) -> Option<&[u32]> {
        self.face_groups.as_deref()
    }

    /// Says which faces belong together, so that no new face spans two groups.
    ///
    /// # Errors
    /// Unless there is one number for each face.
    pub fn set_face_groups(&mut self, groups: Vec<u32>) -> Result<()> {
        crate::surface::check_count(groups.len(), self.face_count())?;
        self.face_groups = groups.iter().any(|&group| group != groups[0]).then(|| groups.into());
        Ok(())
    }

    /// The faces of the [`Samples`], and those with three corners on one line, without which a
    /// closed mesh would open. Each comes with its index in [`triangles`](Self::triangles).
    ///
    /// # Errors
    /// If no face has an area.
    pub fn welded_triangles(&self) -> Result<Vec<([u32; 3], u32)>> {
        let samples = Samples::new(self)?;
        let topology = samples.topology().filter(|_| !samples.is_empty());
        let topology =
            topology.ok_or_else(|| Error::Data("no face of the mesh has an area".into()))?;
        let mut sampled = (0..samples.len()).peekable();
        let welded = |triangle: usize| {
            if let Some(face) = sampled.next_if(|&face| topology.triangle_of(face) == triangle) {
                return Some((topology.faces()[face], triangle as u32));
            }
            let [a, b, c] =
                self.triangles()[triangle].map(|vertex| samples.vertex_of(vertex as usize));
            let face @ [a, b, c] = [a?, b?, c?];
            let is_flat = a != b
                && b != c
                && c != a
                && !has_area(face.map(|vertex| samples.vertices()[vertex]));
            is_flat.then(|| (face.map(|vertex| vertex as u32), triangle as u32))
        };
        Ok((0..self.triangles().len()).filter_map(welded).collect())
    }

    /// The same mesh, fit to be welded: where vertices at one position differ in their normal, UV
    /// or colour, the corners hold that attribute. Colours also stay on the vertices, where most
    /// formats need them.
    ///
    /// # Errors
    /// None so far.
    pub fn with_seams_on_corners(&self) -> Result<Self> {
        // Before the samples are made, so that the clone does not hold on to them.
        let mut mesh = self.clone();
        let samples = Samples::new(self)?;
        for name in [Attribute::NORMAL, Attribute::UV, Attribute::COLOUR] {
            let Some(held) = self.attribute(Domain::Vertex, name) else { continue };
            let row = |vertex: usize| held.row(vertex).map(|at| held.values().get(at));
            let differs = |vertex: usize| {
                let first = samples.vertex_of(vertex).map(|at| samples.vertex_sources()[at]);
                first.is_some_and(|first| {
                    first as usize != vertex && row(first as usize).ne(row(vertex))
                })
            };
            if self.attribute(Domain::Corner, name).is_none() && (0..held.len()).any(differs) {
                mesh.set_attribute(held.select(self.corners()).in_domain(Domain::Corner))?;
                if name != Attribute::COLOUR {
                    mesh.remove_attribute(Domain::Vertex, name);
                }
            }
        }
        Ok(mesh)
    }

    /// Rounds a new position to 32 bits if all the vertices fit in those, as a file would later.
    /// What is checked of the new mesh then holds of the file too.
    pub fn rounding(&self) -> fn(Point) -> Point {
        let single = |point: Point| point.cast::<f32>().cast::<f64>();
        if self.positions().iter().all(|&point| single(point) == point) {
            single
        } else {
            |point| point
        }
    }
}
