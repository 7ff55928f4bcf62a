//! Random numbers that depend on a seed and on indices, never on the order of the work.

/// A stream of numbers that can be read at any place (SplitMix64).
#[derive(Clone, Copy)]
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed).branch(0)
    }

    /// An independent stream for each `index`.
    pub(crate) fn branch(self, index: usize) -> Self {
        Self(self.bits(index))
    }

    #[inline]
    pub(crate) fn bits(self, index: usize) -> u64 {
        geom_core::hash::split_mix(self.0, index as u64)
    }

    /// A number from 0 up to 1.
    #[inline]
    pub(crate) fn fraction(self, index: usize) -> f64 {
        (self.bits(index) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A whole number below `count`.
    #[inline]
    pub(crate) fn below(self, index: usize, count: usize) -> usize {
        (((self.bits(index) >> 32) * count as u64) >> 32) as usize
    }
}
