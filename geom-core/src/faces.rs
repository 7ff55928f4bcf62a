//! Faces as the file has them, and the triangles that they are cut into.

use crate::{Error, Point, Result};
use std::ops::Range;

/// Ear clipping is quadratic, so a polygon with more corners stays a fan.
const MOST_CLIPPED: usize = 2048;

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

/// Cuts a polygon into a fan or, where that would flip a triangle, clips ears off it first.
fn cut(outline: &[Point], mut emit: impl FnMut([usize; 3])) {
    let area = |[a, b, c]: [usize; 3]| (outline[b] - outline[a]).cross(&(outline[c] - outline[a]));
    let fan = || (2..outline.len()).map(|last| [0, last - 1, last]);
    let normal: Point = fan().map(area).sum();
    let turn = |triangle| area(triangle).dot(&normal);
    if outline.len() > MOST_CLIPPED || !fan().any(|triangle| turn(triangle) < 0.0) {
        return fan().for_each(emit);
    }
    let mut ring: Vec<usize> = (0..outline.len()).collect();
    let (mut tip, mut misses) = (0, 0);
    // An outline that crosses itself may run out of ears.
    for _ in 0..16 * outline.len() {
        let count = ring.len();
        if count == 3 || misses == count {
            break;
        }
        let ear @ [a, b, c] = [count - 1, 0, 1].map(|step| ring[(tip + step) % count]);
        let inside = |&p: &usize| {
            [[a, b, p], [b, c, p], [c, a, p]].into_iter().all(|side| turn(side) >= 0.0)
                && ear.iter().all(|&corner| outline[corner] != outline[p])
        };
        if turn(ear) > 0.0 && !ring.iter().any(inside) {
            emit(ear);
            ring.remove(tip);
            misses = 0;
        } else {
            misses += 1;
        }
        tip = (tip + 1) % ring.len();
    }
    ring[1..].windows(2).for_each(|edge| emit([ring[0], edge[0], edge[1]]));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangles(outline: &[Point]) -> Vec<[usize; 3]> {
        let mut triangles = Vec::new();
        cut(outline, |triangle| triangles.push(triangle));
        triangles
    }

    #[test]
    fn a_convex_polygon_is_a_fan() {
        let square = [Point::zeros(), Point::x(), Point::new(1.0, 1.0, 0.1), Point::y()];
        assert_eq!(triangles(&square), [[0, 1, 2], [0, 2, 3]]);
    }

    #[test]
    fn no_triangle_of_a_concave_polygon_is_flipped() {
        let dart = vec![[0, 0], [2, 1], [4, 0], [2, 4]];
        let comb = (0..9).flat_map(|i| [[-2 * i, 9], [-2 * i - 1, 1]]).chain([[-17, 0], [0, 0]]);
        let frame =
            [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
        for shape in [dart, comb.collect(), frame.to_vec()] {
            let mut outline: Vec<_> =
                shape.iter().map(|&[x, y]| Point::new(x.into(), y.into(), 0.0)).collect();
            for _ in 0..outline.len() {
                outline.rotate_left(1);
                let cuts = triangles(&outline);
                assert_eq!(cuts.len(), outline.len() - 2);
                for [a, b, c] in cuts {
                    assert!((outline[b] - outline[a]).cross(&(outline[c] - outline[a])).z >= 0.0);
                }
            }
        }
    }
}
