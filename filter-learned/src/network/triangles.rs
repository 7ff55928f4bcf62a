//! The input's faces, sixteen at a time.

use super::{
    Position,
    block::{Block, Sites},
    lanes::*,
    noise::{Noise, Noises},
    offset,
    rings::{Ring, Spokes},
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

impl<S: Simd> Triangles<S> {
    /// The faces that these rings start with, and what the layers start from. `spokes` lead to the others.
    #[inline(always)]
    pub fn new(
        simd: S,
        Input { vertices, faces, border, noises }: Input,
        rings: &[Ring; LANES],
        spokes: &Spokes<S>,
    ) -> (Self, Block<S>) {
        let (none, zero) = (Vectors::zero(simd), splat(simd, 0.0));
        let (mut corners, mut sides, mut inner) = ([[0; 3]; LANES], [none; 2], [zero; 3]);
        for (lane, ring) in rings.iter().enumerate() {
            corners[lane] = faces[ring[0] as usize];
            let [a, b, c] = corners[lane].map(|vertex| &vertices[vertex as usize]);
            sides[0].set(lane, offset(a, b).map(|value| value as f32));
            sides[1].set(lane, offset(a, c).map(|value| value as f32));
            for (inner, vertex) in inner.iter_mut().zip(corners[lane]) {
                inner[lane] = f32::from(!border[vertex as usize]);
            }
        }
        let noises = Noises::of(simd, |lane| {
            let [a, b, c] = corners[lane].map(|vertex| &noises[vertex as usize]);
            let deviation = (a.deviation + b.deviation + c.deviation) * (1.0 / 3.0);
            Noise { deviation, width: (a.width + b.width + c.width) * (1.0 / 3.0), ray: a.ray }
        });

        // The face's size stands for the distance to itself.
        let mut distances = zero;
        for side in [sides[0], sides[1], sides[1] - sides[0]] {
            distances += side.dot(side).sqrt() * 0.2;
        }
        for spoke in &spokes.offsets[1..] {
            distances += spoke.dot(*spoke).sqrt();
        }
        let mut sites = Sites::new(&spokes.own, distances / spokes.count);
        let per_area =
            (sites.spacing * sites.spacing / spokes.area.max(f32::MIN_POSITIVE)).min(100.0);
        let per_spacing = sites.spacing.recip();
        let mut block = Block::new((sides[0] * per_spacing).cross(sides[1] * per_spacing).unit());
        noises.tell(&mut sites, &mut block);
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
