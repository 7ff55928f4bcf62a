//! Boxes in `f32`. Rounding keeps the order of numbers, so boxes that overlap still do.

use crate::simd::*;
use geom_core::Point;

/// The widest vector's lanes.
const LANES: usize = 16;

/// The least corner, and the negated greatest, so that one operation serves both.
#[derive(Clone, Copy)]
pub(super) struct Box32([f32; 6]);

impl Box32 {
    pub const EMPTY: Self = Self([f32::INFINITY; 6]);

    #[inline]
    pub fn at(point: Point) -> Self {
        let narrow = |value: f64| (value as f32).clamp(f32::MIN, f32::MAX);
        let (x, y, z) = (narrow(point.x), narrow(point.y), narrow(point.z));
        Self([x, y, z, -x, -y, -z])
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self(std::array::from_fn(
            |at| if self.0[at] < other.0[at] { self.0[at] } else { other.0[at] },
        ))
    }

    /// What each of another box's numbers may be at most, if the two overlap.
    #[inline]
    fn limits(self) -> [f32; 6] {
        std::array::from_fn(|at| -self.0[(at + 3) % 6])
    }

    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        // Without branches, which would be mispredicted half the time.
        self.0.iter().zip(other.limits()).fold(true, |all, (&own, limit)| all & (own <= limit))
    }

    pub fn corners(self) -> ([f64; 3], [f64; 3]) {
        let [a, b, c, x, y, z] = self.0.map(f64::from);
        ([a, b, c], [-x, -y, -z])
    }
}

/// Faces with their boxes and their corners, laid out for vectors.
#[derive(Default)]
pub(super) struct Boxes {
    bounds: [Vec<f32>; 6],
    corners: [Vec<u32>; 3],
    faces: Vec<u32>,
}

impl Boxes {
    pub fn clear(&mut self) {
        self.bounds.iter_mut().for_each(Vec::clear);
        self.corners.iter_mut().for_each(Vec::clear);
        self.faces.clear();
    }

    #[inline]
    pub fn push(&mut self, (bounds, face, corners): (Box32, u32, [u32; 3])) {
        self.bounds.iter_mut().zip(bounds.0).for_each(|(all, value)| all.push(value));
        self.corners.iter_mut().zip(corners).for_each(|(all, corner)| all.push(corner));
        self.faces.push(face);
    }

    /// Ends the list, so that a whole vector can be read at any face.
    pub fn pad(&mut self) {
        self.bounds.iter_mut().for_each(|all| all.extend([f32::INFINITY; LANES]));
        self.corners.iter_mut().for_each(|all| all.extend([0; LANES]));
    }

    /// Visits the faces from `first` on that overlap `bounds` and have none of `corners`, of which
    /// `u32::MAX` is none.
    #[inline(always)]
    pub fn visit<S: Simd>(
        &self,
        simd: S,
        first: usize,
        bounds: Box32,
        corners: [u32; 3],
        mut visit: impl FnMut(u32),
    ) {
        let (limits, width) = (bounds.limits(), S::f32s::LEN);
        let corners = corners.map(|corner| if corner == u32::MAX { u32::MAX - 1 } else { corner });
        for start in (first..self.faces.len()).step_by(width) {
            let mut found = u64::MAX;
            for (all, limit) in self.bounds.iter().zip(limits) {
                found &= S::f32s::from_slice(simd, &all[start..start + width])
                    .simd_le(limit)
                    .to_bitmask();
            }
            for all in &self.corners {
                let theirs = S::u32s::from_slice(simd, &all[start..start + width]);
                found &= !(theirs.simd_eq(corners[0])
                    | theirs.simd_eq(corners[1])
                    | theirs.simd_eq(corners[2]))
                .to_bitmask();
            }
            while found != 0 {
                visit(self.faces[start + found.trailing_zeros() as usize]);
                found &= found - 1;
            }
        }
    }
}
