//! What is nearest at each sample of the picture.

use geom_core::paired;
use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

const SIGN: u32 = 1 << 31;

/// A depth and an item for each sample, in one word. The least word wins, so the order in which
/// threads draw does not matter.
pub(crate) struct Canvas {
    size: [usize; 2],
    samples: Vec<AtomicU64>,
}

/// A sample that something was drawn on.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub(crate) x: f32,
    pub(crate) y: f32,
    pub(crate) depth: f32,
    /// The triangle or disc.
    pub(crate) item: usize,
}

impl Canvas {
    pub(crate) fn new(size: [usize; 2]) -> Self {
        Self { size, samples: (0..size[0] * size[1]).map(|_| AtomicU64::new(u64::MAX)).collect() }
    }

    pub(crate) fn len(&self) -> usize {
        self.samples.len()
    }

    /// The columns (axis 0) or rows (axis 1) from `from` up to `to`.
    #[inline]
    pub(crate) fn span(&self, axis: usize, from: f32, to: f32) -> Range<usize> {
        let ceiling = |value: f32| {
            let whole = (value as usize).min(self.size[axis]);
            (whole + usize::from((whole as f32) < value)).min(self.size[axis])
        };
        ceiling(from)..ceiling(to)
    }

    #[inline]
    pub(crate) fn plot(&self, x: usize, y: usize, depth: f32, item: usize) {
        let bits = depth.to_bits();
        let ordered = if bits & SIGN == 0 { bits | SIGN } else { !bits };
        let (sample, word) = (&self.samples[y * self.size[0] + x], paired(ordered, item as u32));
        if word < sample.load(Relaxed) {
            sample.fetch_min(word, Relaxed);
        }
    }

    /// `None` on the ground and off the canvas.
    #[inline]
    pub(crate) fn spot(&self, x: usize, y: usize) -> Option<Spot> {
        if x >= self.size[0] || y >= self.size[1] {
            return None;
        }
        let word = self.samples[y * self.size[0] + x].load(Relaxed);
        let ordered = (word >> 32) as u32;
        let depth = f32::from_bits(if ordered & SIGN == 0 { !ordered } else { ordered ^ SIGN });
        (word != u64::MAX).then_some(Spot {
            x: x as i32 as f32,
            y: y as i32 as f32,
            depth,
            item: word as u32 as usize,
        })
    }
}
