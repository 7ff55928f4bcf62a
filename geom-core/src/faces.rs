//! Faces as the file has them, and the triangles that they are cut into.

use crate::Normal;
use crate::{Error, Point, Result, polygon::cut};
use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Faces {
    pub(crate) triangles: Vec<[u32; 3]>,
    /// Absent when every face is a triangle.
    polygons: Option<Polygons>,
}

#[derive(Clone, Debug, PartialEq)]
struct Polygons {
    offsets: Vec<usize>,
    corners: Vec<u32>,
    /// The corners that make up each triangle.
    cuts: Vec<[u32; 3]>,
}

impl Faces {
    pub(crate) fn from_triangles(triangles: Vec<[u32; 3]>) -> Self {
        Self { triangles, polygons: None }
    }

    pub(crate) fn from_polygons(
        positions: &[Point],
        offsets: Vec<usize>,
        corners: Vec<u32>,
    ) -> Result<Self> {
        let ends = (offsets.first(), offsets.last());
        if ends != (Some(&0), Some(&corners.len())) || !offsets.is_sorted() {
            return Err(Error::Data(format!("face offsets must rise from 0 to {}", corners.len())));
        }
        if offsets.windows(2).all(|face| face[1] - face[0] == 3) {
            return Ok(Self::from_triangles(corners.as_chunks().0.to_vec()));
        }
        let (mut cuts, mut outline) = (Vec::new(), Vec::new());
        for face in offsets.windows(2) {
            // A vertex that does not exist is reported later, by the surface.
            let position = |&vertex: &u32| positions.get(vertex as usize).copied();
            outline.clear();
            outline
                .extend(corners[face[0]..face[1]].iter().map(|v| position(v).unwrap_or_default()));
            cut(&outline, |triangle| cuts.push(triangle.map(|corner| (face[0] + corner) as u32)));
        }
        let triangles = cuts.iter().map(|cut| cut.map(|corner| corners[corner as usize])).collect();
        Ok(Self { triangles, polygons: Some(Polygons { offsets, corners, cuts }) })
    }

    pub(crate) fn len(&self) -> usize {
        self.polygons.as_ref().map_or(self.triangles.len(), |polygons| polygons.offsets.len() - 1)
    }

    pub(crate) fn corners(&self) -> &[u32] {
        self.polygons.as_ref().map_or(self.triangles.as_flattened(), |polygons| &polygons.corners)
    }

    #[inline]
    pub(crate) fn range(&self, face: usize) -> Range<usize> {
        match &self.polygons {
            None => 3 * face..3 * face + 3,
            Some(polygons) => polygons.offsets[face]..polygons.offsets[face + 1],
        }
    }

    pub(crate) fn face_of_corner(&self, corner: usize) -> usize {
        match &self.polygons {
            None => corner / 3,
            Some(polygons) => polygons.offsets.partition_point(|&start| start <= corner) - 1,
        }
    }

    pub(crate) fn cut(&self, triangle: usize) -> [usize; 3] {
        match &self.polygons {
            None => [0, 1, 2].map(|corner| 3 * triangle + corner),
            Some(polygons) => polygons.cuts[triangle].map(|corner| corner as usize),
        }
    }
}

/// The face's normal times twice its area.
#[inline]
pub(crate) fn area_vector(vertices: &[Point], face: [u32; 3]) -> Normal {
    let [a, b, c] = face.map(|vertex| vertices[vertex as usize]);
    (b - a).cross(&(c - a))
}
