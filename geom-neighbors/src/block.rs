//! The values of one tile.

use crate::TILE;

/// `N` channels of one tile, lane by lane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Block<const N: usize>(pub [[f32; TILE]; N]);

impl<const N: usize> Default for Block<N> {
    fn default() -> Self {
        Self([[0.0; TILE]; N])
    }
}

impl<const N: usize> Block<N> {
    /// The channels of one lane.
    #[inline(always)]
    pub fn row(&self, lane: usize) -> [f32; N] {
        across(&self.0, lane)
    }

    /// Sets the channels of one lane.
    #[inline(always)]
    pub fn set_row(&mut self, lane: usize, row: [f32; N]) {
        for (channel, value) in self.0.iter_mut().zip(row) {
            channel[lane] = value;
        }
    }
}

/// The number in one lane of each channel.
#[inline(always)]
pub(crate) fn across<const N: usize, const LANES: usize>(
    channels: &[[f32; LANES]; N],
    lane: usize,
) -> [f32; N] {
    let mut row = [0.0; N];
    // Written out, since the compiler turns a loop over the channels into a slow gather.
    macro_rules! read {
        ($($channel:literal)*) => {$(
            if let (Some(value), Some(channel)) = (row.get_mut($channel), channels.get($channel)) {
                *value = channel[lane];
            }
        )*};
    }
    read!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    for channel in 16..N {
        row[channel] = channels[channel][lane];
    }
    row
}
