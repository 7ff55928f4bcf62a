//! Faces as a reader collects them.

use crate::{Place, Point, Result};
use geom_core::Surface;

/// Holds triangles alone, with no offsets, until another polygon turns up.
#[derive(Default)]
pub(crate) struct FaceList {
    pub triangles: Vec<[u32; 3]>,
    /// Empty while all faces are triangles.
    offsets: Vec<usize>,
    corners: Vec<u32>,
}

impl FaceList {
    #[inline]
    pub fn push(&mut self, face: &[u32]) {
        if self.offsets.is_empty() {
            if let &[a, b, c] = face {
                return self.triangles.push([a, b, c]);
            }
            self.offsets = (0..=self.triangles.len()).map(|face| 3 * face).collect();
            self.corners = std::mem::take(&mut self.triangles).into_flattened();
        }
        self.corners.extend_from_slice(face);
        self.offsets.push(self.corners.len());
    }

    pub fn len(&self) -> usize {
        self.triangles.len() + self.offsets.len().saturating_sub(1)
    }

    pub fn corners(&mut self) -> &mut [u32] {
        if self.offsets.is_empty() { self.triangles.as_flattened_mut() } else { &mut self.corners }
    }

    pub fn into_surface(self, positions: Vec<Point>) -> Result<Surface> {
        Ok(if self.offsets.is_empty() {
            Surface::mesh(positions, self.triangles)?
        } else {
            Surface::polygons(positions, self.offsets, self.corners)?
        })
    }
}

/// Checks an index that counts from 0.
#[inline]
pub(crate) fn vertex_index(index: f64, vertices: usize, face: usize, place: Place) -> Result<u32> {
    if f64::from(index as u32) == index && (index as u32 as usize) < vertices {
        return Ok(index as u32);
    }
    Err(place.fault(format!(
        "index out of range: face {face} uses vertex {index}, but there are {vertices}, counted from 0"
    )))
}
