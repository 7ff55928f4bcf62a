//! Surfaces from and to flat arrays: `x, y, z, x, y, z, …`.

use crate::{Error, Point, Result, Surface};

impl Surface {
    /// A mesh from three coordinates for each vertex and three indices for each triangle. With no
    /// indices it is a cloud.
    ///
    /// # Errors
    /// If a length is no multiple of 3, a coordinate is not finite, or an index is out of range.
    pub fn from_flat<T: Copy + Into<f64>>(coordinates: &[T], indices: &[u32]) -> Result<Self> {
        let positions = vectors("coordinates", coordinates)?;
        match triples("indices", indices)? {
            [] => Self::cloud(positions),
            triangles => Self::mesh(positions, triangles.to_vec()),
        }
    }

    /// Three coordinates for each vertex.
    pub fn flat_positions(&self) -> Vec<f64> {
        self.positions().iter().flatten().copied().collect()
    }

    /// Three indices for each triangle.
    pub fn flat_triangles(&self) -> &[u32] {
        self.triangles().as_flattened()
    }

    /// The [`vertex_normals`](Self::vertex_normals), three numbers for each.
    pub fn flat_normals(&self) -> Option<Vec<f64>> {
        Some(self.vertex_normals()?.iter().flatten().copied().collect())
    }

    /// Stores a normal for each vertex.
    ///
    /// # Errors
    /// Unless there are three numbers for each vertex.
    pub fn set_flat_normals<T: Copy + Into<f64>>(&mut self, normals: &[T]) -> Result<()> {
        self.set_vertex_normals(&vectors("components of normals", normals)?)
    }
}

fn vectors<T: Copy + Into<f64>>(name: &str, values: &[T]) -> Result<Vec<Point>> {
    Ok(triples(name, values)?.iter().map(|triple| Point::from(triple.map(T::into))).collect())
}

fn triples<'a, T>(name: &str, values: &'a [T]) -> Result<&'a [[T; 3]]> {
    match values.as_chunks() {
        (triples, []) => Ok(triples),
        _ => Err(Error::Data(format!(
            "there are {} {name}, which is no multiple of 3",
            values.len()
        ))),
    }
}
