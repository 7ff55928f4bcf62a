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
        let mut x = self.0.wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
    }

    /// A number from 0 up to 1.
    #[inline]
    pub(crate) fn share(self, index: usize) -> f64 {
        (self.bits(index) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A whole number below `count`.
    #[inline]
    pub(crate) fn below(self, index: usize, count: usize) -> usize {
        (((self.bits(index) >> 32) * count as u64) >> 32) as usize
    }
}
