//! The planes round each vertex, which its first quadric is made of.
//!
//! Legrand et al., Eq. 1: `Q_v = Σ (a_t / 3) Q_t` over its faces, which we divide by the area.

use crate::{kernels::ROW, space::Space};
use geom_core::{Normal, Point, parallel::*};
use geom_neighbors::Field;
use std::array::from_fn;

/// A sample's plane. Without a usable normal it is all zeros, and counts for nothing.
#[derive(Clone, Copy, Default)]
struct WeightedPlane {
    normal: [f32; 3],
    /// What each of its vertices gets, in the space's unit.
    area: f32,
}

impl WeightedPlane {
    #[inline]
    fn new(direction: Normal, area: f64) -> Self {
        let length = direction.norm();
        if !length.is_normal() {
            return Self::default();
        }
        Self { normal: (direction * length.recip()).cast().into(), area: area as f32 }
    }
}

/// A plane through each sample.
pub(crate) struct Planes<'a> {
    space: &'a Space,
    planes: Vec<WeightedPlane>,
    /// A point on each plane, unless they all pass through their vertices.
    centroids: Option<&'a [Point]>,
}

impl<'a> Planes<'a> {
    /// `normals` has one for each sample, or is `None` for those of a mesh's own faces.
    pub(crate) fn new(space: &'a Space, normals: Option<&[Normal]>) -> Self {
        let (samples, scale) = (&space.samples, space.unit.powi(-2));
        let Some(topology) = samples.topology() else {
            let planes = normals
                .unwrap_or_default()
                .par_iter()
                .map(|&normal| WeightedPlane::new(normal, 1.0));
            return Self { space, planes: planes.collect(), centroids: None };
        };
        let vertices = samples.vertices();
        let plane = |(face, &[a, b, c]): (usize, &[u32; 3])| {
            let (a, b, c) = (vertices[a as usize], vertices[b as usize], vertices[c as usize]);
            let doubled = (b - a).cross(&(c - a)) * scale;
            WeightedPlane::new(
                normals.map_or(doubled, |normals| normals[face]),
                doubled.norm() * (1.0 / 6.0),
            )
        };
        let planes =
            topology.faces().par_iter().enumerate().with_min_len(4096).map(plane).collect();
        Self { space, planes, centroids: normals.map(|_| samples.positions()) }
    }

    /// Each vertex's mean quadric, and its area.
    pub(crate) fn quadrics(&self) -> Field<ROW> {
        let (vertices, scale) = (self.space.samples.vertices(), self.space.unit.recip());
        let quadric = |vertex: usize, sample: usize| {
            let normal = self.planes[sample].normal;
            let height =
                |on: &[Point]| widened(normal).dot(&(vertices[vertex] - on[sample])) * scale;
            let ([x, y, z], h) = (normal, self.centroids.map_or(0.0, height) as f32);
            [x * x, x * y, x * z, y * y, y * z, z * z, h * x, h * y, h * z, h * h, 1.0]
        };
        self.sums(quadric, |[terms @ .., area]| {
            let inverse = area.max(f32::MIN_POSITIVE).recip();
            terms.iter_mut().for_each(|term| *term *= inverse);
        })
    }

    /// Each vertex's sum of normals, weighted by area.
    pub(crate) fn normal_sums(&self) -> Field<3> {
        self.sums(|_, sample| self.planes[sample].normal, |_| ())
    }

    /// For each vertex, the sum by area of `row(vertex, sample)` over its samples.
    fn sums<const N: usize>(
        &self,
        row: impl Fn(usize, usize) -> [f32; N] + Sync,
        finish: impl Fn(&mut [f32; N]) + Sync,
    ) -> Field<N> {
        let topology = self.space.samples.topology();
        let sum = |vertex: usize| {
            let (itself, mut sum) = ([vertex as u32], [0.0; N]);
            for &sample in topology.map_or(&itself[..], |topology| topology.faces_of(vertex)) {
                let (row, area) = (row(vertex, sample as usize), self.planes[sample as usize].area);
                sum = from_fn(|channel| sum[channel] + area * row[channel]);
            }
            finish(&mut sum);
            sum
        };
        // In the vertices' own order, which their faces are listed in, and only then into tiles.
        let vertices = (0..self.space.tiles.len()).into_par_iter().with_min_len(1024);
        let sums: Vec<[f32; N]> = vertices.map(sum).collect();
        Field::from_fn(&self.space.tiles, |vertex| sums[vertex])
    }
}

#[inline]
pub(crate) fn widened([x, y, z]: [f32; 3]) -> Point {
    Point::new(x.into(), y.into(), z.into())
}
