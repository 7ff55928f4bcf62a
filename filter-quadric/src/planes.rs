//! The planes round each vertex, which its first quadric is made of.

use crate::{kernels::ROW, space::Space};
use geom_core::Normal;
use geom_neighbors::Field;
use rayon::prelude::*;

/// A third of a face, or a point of a cloud. Lengths are in the space's unit.
struct Plane {
    area: f64,
    normal: Normal,
    /// How far the vertex lies above the plane.
    height: f64,
}

/// A plane through each sample.
#[derive(Clone, Copy)]
pub(crate) struct Planes<'a> {
    space: &'a Space,
    /// `None` for a mesh's own, which are quicker to work out than to look up.
    normals: Option<&'a [Normal]>,
}

impl<'a> Planes<'a> {
    /// `normals` has one for each sample. A zero one gives no plane.
    pub(crate) fn new(space: &'a Space, normals: Option<&'a [Normal]>) -> Self {
        Self { space, normals }
    }

    /// Each vertex's mean quadric, and its area.
    pub(crate) fn quadrics(self) -> Field<ROW> {
        self.field(|vertex| {
            let mut sums = [0.0; ROW];
            self.round(vertex, |Plane { area, normal, height: h }| {
                let [x, y, z] = normal.into();
                let row =
                    [x * x, x * y, x * z, y * y, y * z, z * z, h * x, h * y, h * z, h * h, 1.0];
                sums.iter_mut().zip(row).for_each(|(sum, term)| *sum += area * term);
            });
            let [terms @ .., area] = &mut sums;
            let inverse = area.max(f64::MIN_POSITIVE).recip();
            terms.iter_mut().for_each(|term| *term *= inverse);
            sums
        })
    }

    /// Each vertex's sum of normals, weighted by area.
    pub(crate) fn normal_sums(self) -> Field<3> {
        self.field(|vertex| {
            let mut sum = Normal::zeros();
            self.round(vertex, |plane| sum += plane.area * plane.normal);
            sum.into()
        })
    }

    /// Works in the vertices' own order, which their faces are stored in, and only then tiles.
    fn field<const N: usize>(self, value: impl Fn(usize) -> [f64; N] + Sync) -> Field<N> {
        let vertices = (0..self.space.tiles.len()).into_par_iter().with_min_len(1024);
        let rows: Vec<[f32; N]> = vertices.map(|vertex| narrowed(value(vertex))).collect();
        Field::from_fn(&self.space.tiles, |vertex| rows[vertex])
    }

    #[inline]
    fn round(self, vertex: usize, mut visit: impl FnMut(Plane)) {
        let (samples, scale) = (&self.space.samples, self.space.unit.recip());
        let Some(topology) = samples.topology() else {
            let normal = self.normals.and_then(|normals| normals[vertex].try_normalize(0.0));
            return normal
                .into_iter()
                .for_each(|normal| visit(Plane { area: 1.0, normal, height: 0.0 }));
        };
        let (vertices, faces) = (samples.vertices(), topology.faces());
        let offset = |corner: u32| (vertices[corner as usize] - vertices[vertex]) * scale;
        for &face in topology.faces_of(vertex) {
            let [a, b, c] = faces[face as usize];
            let (a, b, c) = (offset(a), offset(b), offset(c));
            let doubled = (b - a).cross(&(c - a));
            let direction = self.normals.map_or(doubled, |normals| normals[face as usize]);
            let length = direction.norm();
            if length.is_normal() {
                let normal = direction * length.recip();
                let height = -normal.dot(&(a + b + c)) * (1.0 / 3.0);
                visit(Plane { area: doubled.norm() * (1.0 / 6.0), normal, height });
            }
        }
    }
}

#[inline]
fn narrowed<const N: usize>(row: [f64; N]) -> [f32; N] {
    std::array::from_fn(|channel| row[channel] as f32)
}
