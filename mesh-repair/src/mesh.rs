//! The mesh while it is mended. Vertices keep their indices, used or not.

use geom_core::{Fans, Point, Result, Samples, Surface};
use petgraph::unionfind::UnionFind;

/// No face, or no source.
pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    /// The welded vertex of the input, or [`NONE`] if this one is new.
    pub source: u32,
    /// False if it is new, or was a spike.
    pub is_measured: bool,
    /// Whether a face of it was cut out.
    pub is_cut: bool,
}

#[derive(Clone)]
pub(crate) struct Mesh {
    pub points: Vec<Point>,
    pub vertices: Vec<Vertex>,
    pub faces: Vec<[u32; 3]>,
    /// The input's triangle for each face, or [`NONE`] if the face is new.
    pub triangles: Vec<u32>,
    /// The vertices that one cut or one patch has touched are in one set: a site.
    pub sites: UnionFind<u32>,
    pub round: fn(Point) -> Point,
}

impl Mesh {
    pub fn of(surface: &Surface, samples: &Samples) -> Result<Self> {
        let (faces, triangles) = surface.welded_triangles()?.into_iter().unzip();
        let points = samples.vertices().to_vec();
        let vertices = (0..points.len() as u32)
            .map(|source| Vertex { source, is_measured: true, is_cut: false })
            .collect();
        Ok(Self {
            sites: UnionFind::new(points.len()),
            points,
            vertices,
            faces,
            triangles,
            round: surface.rounding(),
        })
    }

    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    pub fn corners(&self, face: usize) -> [Point; 3] {
        self.faces[face].map(|vertex| self.point(vertex))
    }

    /// The ends of a face's side, which runs from the corner of that index to the next.
    pub fn side(&self, face: usize, side: usize) -> [u32; 2] {
        [self.faces[face][side], self.faces[face][(side + 1) % 3]]
    }

    pub fn normal(&self, face: usize) -> Point {
        unit(area_vector(self.corners(face)))
    }

    pub fn area(&self, face: usize) -> f64 {
        area_vector(self.corners(face)).norm() / 2.0
    }

    pub fn is_new(&self, face: usize) -> bool {
        self.triangles[face] == NONE
    }

    pub fn fans(&self) -> Fans {
        Fans::of_corners(self.points.len(), &self.faces, 0..self.faces.len() as u32)
    }

    /// Adds a copy of a vertex, or a new one.
    pub fn add_vertex(&mut self, point: Point, original: Option<u32>) -> u32 {
        let new = Vertex { source: NONE, is_measured: false, is_cut: false };
        self.vertices.push(original.map_or(new, |vertex| self.vertices[vertex as usize]));
        self.points.push((self.round)(point));
        self.sites.new_set()
    }

    pub fn add_face(&mut self, face: [u32; 3]) {
        self.faces.push(face);
        self.triangles.push(NONE);
        self.join_sites(&face);
    }

    pub fn join_sites(&mut self, vertices: &[u32]) {
        vertices.windows(2).for_each(|pair| _ = self.sites.union(pair[0], pair[1]));
    }

    /// Faces past the end of the list stay.
    pub fn remove_faces(&mut self, is_removed: &[bool]) {
        let kept = (0..self.faces.len()).filter(|&face| is_removed.get(face) != Some(&true));
        (self.faces, self.triangles) =
            kept.map(|face| (self.faces[face], self.triangles[face])).unzip();
    }
}

/// The triangle's normal times twice its area.
#[inline]
pub(crate) fn area_vector([a, b, c]: [Point; 3]) -> Point {
    (b - a).cross(&(c - a))
}

/// Zero if the vector is.
#[inline]
pub(crate) fn unit(vector: Point) -> Point {
    vector.try_normalize(0.0).unwrap_or_default()
}

/// An edge, whichever way it runs.
#[inline]
pub(crate) fn edge([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}
