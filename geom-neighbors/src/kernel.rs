//! What a filter supplies to the pair loop.

use crate::simd::*;

/// One neighbour, seen from as many samples as a vector has lanes.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Pair<S: Simd> {
    /// The instruction set.
    pub simd: S,
    /// The neighbour's position less each sample's, in radii.
    pub offset: [S::f32s; 3],
    /// The squared length of `offset`.
    pub distance_squared: S::f32s,
    /// The lanes that have this neighbour within the radius. A kernel must ignore the others.
    pub near: S::mask32s,
    /// How many points the neighbour stands for: 1, unless its region was thinned.
    pub share: f32,
    /// The neighbour's index among the points.
    pub index: u32,
    /// For a [`GAUSSIAN`](PairKernel::GAUSSIAN) kernel's `add`: the share times 2 to the power of
    /// its exponent. It is 0 where the neighbour is not near or the exponent is below -79.5.
    pub gaussian: S::f32s,
}

impl<S: Simd> Pair<S> {
    /// `weight` times the neighbour's share where it is near, and 0 elsewhere.
    #[inline(always)]
    pub fn weight(&self, weight: S::f32s) -> S::f32s {
        self.near.select(weight * self.share, self.splat(0.0))
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn splat(&self, value: f32) -> S::f32s {
        S::f32s::splat(self.simd, value)
    }
}

/// What is summed over each sample's neighbours, the sample itself among them.
///
/// A sample gives `OWN` numbers and each neighbour `OTHER`; `SUMS` come out. They need not be
/// sums: a kernel may keep a least or a greatest value. Mark the methods `#[inline(always)]`.
pub trait PairKernel<const OWN: usize, const OTHER: usize, const SUMS: usize>: Sync {
    /// Whether the kernel has an [`exponent`](Self::exponent). That is faster than to call
    /// [`exp2`] in `add`.
    const GAUSSIAN: bool = false;

    /// The sums before the first neighbour.
    #[inline(always)]
    fn start(&self) -> [f32; SUMS] {
        [0.0; SUMS]
    }

    /// The logarithm to base 2 of a neighbour's weight, up to 80. See [`Pair::gaussian`].
    #[inline(always)]
    fn exponent<S: Simd>(
        &self,
        pair: &Pair<S>,
        _own: &[S::f32s; OWN],
        _other: &[f32; OTHER],
    ) -> S::f32s {
        pair.splat(0.0)
    }

    /// Takes in one neighbour.
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; OWN],
        other: &[f32; OTHER],
        sums: &mut [S::f32s; SUMS],
    );

    /// Turns the sums into the result, after the last neighbour.
    #[inline(always)]
    fn finish<S: Simd>(&self, _simd: S, _own: &[S::f32s; OWN], _sums: &mut [S::f32s; SUMS]) {}
}
