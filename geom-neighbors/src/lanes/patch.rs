//! The nearest points to each of sixteen, and their plane.

use super::{LANES, Place, Places, Scatter, Symmetric, Vectors, prefetch};
use fearless_simd::prelude::*;

/// The `N` nearest points to each point of a block.
pub struct Patch<S: Simd, const N: usize> {
    /// The points themselves.
    pub own: Places<S>,
    /// The vectors from them to each of their nearest.
    pub offsets: [Vectors<S>; N],
    /// The mean of those.
    pub centre: Vectors<S>,
    /// Their covariance.
    pub covariance: Symmetric<S>,
    /// Its least axis.
    pub normal: Vectors<S>,
}

impl<S: Simd, const N: usize> Patch<S, N> {
    /// `nearest` is a [block](crate::RankTable::block) of a table. Panics if it is narrower than `N`.
    #[inline(always)]
    pub fn new(simd: S, places: &[Place], nearest: &[[u32; LANES]]) -> Self {
        let own = Places::gather(simd, places, |lane| nearest[0][lane]);
        let (mut offsets, mut scatter) = ([Vectors::zero(simd); N], Scatter::new(simd));
        for (offset, column) in offsets[1..].iter_mut().zip(&nearest[1..N]) {
            prefetch(simd, std::ptr::from_ref(column).wrapping_add(nearest.len()).cast());
            *offset = own.offsets_to(&Places::gather(simd, places, |lane| column[lane]));
            scatter.add(*offset);
        }
        let (centre, covariance) = scatter.covariance(N);
        Self { own, offsets, centre, covariance, normal: covariance.least_axis() }
    }
}
