//! The input's faces, sixteen at a time.

use super::{
    Position, area_vector,
    block::{Block, Sites},
    lanes::*,
    length,
    noise::Noise,
    offset,
    rings::{Ring, SLOTS, mean_distance},
};
use fearless_simd::prelude::*;

/// What never changes about a block of faces.
pub struct Triangles<S: Simd> {
    pub sites: Sites<S>,
    pub corners: [[u32; 3]; LANES],
    /// The input's sides from the first corner to the other two.
    pub sides: [Vectors<S>; 2],
    /// Brings the cross product of the sides, in spacings, to about unit length.
    pub per_area: Lanes<S>,
    /// 0 for a corner on a border, which must not slide, and otherwise 1.
    pub inner: [Lanes<S>; 3],
}

/// A mesh of at least one face. `border` and `noises` have an entry for each vertex.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub vertices: &'a [Position],
    pub faces: &'a [[u32; 3]],
    pub border: &'a [bool],
    pub noises: &'a [Noise],
}

/// The input, and the centre and twice the area of each face.
pub struct Source<'a> {
    pub input: Input<'a>,
    pub centres: &'a [Position],
    pub areas: &'a [f64],
}

impl<S: Simd> Triangles<S> {
    /// The faces that these rings start with, and what the layers start from.
    #[inline(always)]
    pub fn new(simd: S, source: &Source, rings: &[Ring; LANES]) -> (Self, Block<S>) {
        let Source { input: Input { vertices, faces, border, noises }, centres, areas } = *source;
        let (none, zero) = (Vectors::zero(simd), splat(simd, 0.0));
        let (mut sites, mut corners) = (Sites::new(simd), [[0; 3]; LANES]);
        let (mut sides, mut per_area, mut inner) = ([none; 2], zero, [zero; 3]);
        let mut block = Block::new(none);
        for (lane, ring) in rings.iter().enumerate() {
            let face = ring[0] as usize;
            corners[lane] = faces[face];
            let [a, b, c] = faces[face].map(|vertex| &vertices[vertex as usize]);
            let (first, second) = (offset(a, b), offset(a, c));
            let size = (length(first) + length(second) + length(offset(b, c))) / 5.0;
            let spacing = mean_distance(ring, centres, size);
            let area = ring.iter().map(|&face| areas[face as usize]).sum::<f64>() / SLOTS as f64;
            sites.set(lane, centres[face], spacing);
            per_area[lane] = (spacing * spacing / area).min(100.0) as f32;
            sides[0].set(lane, first.map(|value| value as f32));
            sides[1].set(lane, second.map(|value| value as f32));
            for (inner, vertex) in inner.iter_mut().zip(faces[face]) {
                inner[lane] = f32::from(!border[vertex as usize]);
            }
            let scale = 1.0 / areas[face].max(f64::MIN_POSITIVE);
            block.normal.set(lane, area_vector(vertices, faces[face]).map(|x| (x * scale) as f32));
            let [a, b, c] = faces[face].map(|vertex| &noises[vertex as usize]);
            let deviation = (a.deviation + b.deviation + c.deviation) / 3.0;
            let width = (a.width + b.width + c.width) / 3.0;
            Noise { deviation, width, ray: a.ray }.tell(&mut sites, &mut block, lane);
        }
        (Self { sites, corners, sides, per_area, inner }, block)
    }

    /// The value of each corner's vertex. `ahead` is called for each lane.
    #[inline(always)]
    pub fn at_corners(&self, values: &[[f32; 3]], ahead: impl Fn(usize)) -> [Vectors<S>; 3] {
        let mut found = [self.sides[0]; 3];
        for (lane, corners) in self.corners.iter().enumerate() {
            ahead(lane);
            for corner in 0..3 {
                found[corner].set(lane, values[corners[corner] as usize]);
            }
        }
        found
    }

    /// The sides once the corners have made these moves.
    #[inline(always)]
    pub fn sides_after(&self, [a, b, c]: [Vectors<S>; 3]) -> [Vectors<S>; 2] {
        [self.sides[0] + (b - a), self.sides[1] + (c - a)]
    }

    /// The face vector of faces with these sides.
    #[inline(always)]
    pub fn face_vector(&self, sides: [Vectors<S>; 2]) -> Vectors<S> {
        let per_spacing = self.sites.spacing.recip();
        (sides[0] * per_spacing).cross(sides[1] * per_spacing) * self.per_area
    }
}
