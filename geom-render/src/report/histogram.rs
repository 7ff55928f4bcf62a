//! How any number of lengths are spread, in a fixed amount of memory.

use super::markup::escaped;
use crate::preview::rounded_up;
use geom_core::Units;

/// A bin is an `f32` without so many of its last bits, and so a thousandth of its value wide.
const DROPPED_BITS: u32 = 13;
/// The bins of one sign.
const BINS: usize = 1 << (31 - DROPPED_BITS);
const BARS: usize = 40;

#[derive(Clone, Debug)]
pub(super) struct Histogram {
    /// By size: how many are positive, and how many negative.
    counts: Vec<[u64; 2]>,
    largest: f64,
}

impl Histogram {
    pub fn new() -> Self {
        Self { counts: vec![[0; 2]; BINS], largest: 0.0 }
    }

    pub fn add(&mut self, value: f64) {
        let bin = (value.abs() as f32).to_bits() >> DROPPED_BITS;
        self.counts[bin as usize][usize::from(value < 0.0)] += 1;
        self.largest = self.largest.max(value.abs());
    }

    fn size_of(&self, bin: usize) -> f64 {
        let middle = f32::from_bits((bin as u32) << DROPPED_BITS | 1 << (DROPPED_BITS - 1));
        if bin == 0 { 0.0 } else { f64::from(middle).min(self.largest) }
    }

    /// The size that this share does not exceed, of those in bin `first` and above.
    fn rank(&self, share: f64, first: usize) -> f64 {
        let counts = || self.counts.iter().map(|[a, b]| a + b).enumerate().skip(first);
        let mut left = share * counts().map(|(_, count)| count).sum::<u64>() as f64;
        let reached = counts().find(|&(_, count)| {
            left -= count as f64;
            left < 0.0
        });
        reached.map_or(self.largest, |(bin, _)| self.size_of(bin))
    }

    pub fn quantile(&self, share: f64) -> f64 {
        self.rank(share, 0)
    }

    /// A round length that covers 99% of those that are not 0.
    pub fn range(&self) -> f64 {
        rounded_up(self.rank(0.99, 1))
    }

    /// A bar chart of those that are not 0; nothing if there are none.
    pub fn figure(&self, title: &str, units: Units) -> String {
        let high = self.range();
        if high == 0.0 {
            return String::new();
        }
        let low =
            if self.counts[1..].iter().any(|[_, negative]| *negative > 0) { -high } else { 0.0 };
        let mut bars = [0_u64; BARS];
        for (bin, counts) in self.counts.iter().enumerate().skip(1) {
            for (sign, count) in [1.0, -1.0].into_iter().zip(counts) {
                let place = (sign * self.size_of(bin) - low) / (high - low);
                bars[((place * BARS as f64) as usize).min(BARS - 1)] += count;
            }
        }
        let tallest = bars.into_iter().max().unwrap_or(1) as f64;
        let bar = |(at, count): (usize, u64)| {
            let height = 100.0 * count as f64 / tallest;
            format!("<rect x={at} y={:.1} width=.88 height={height:.1} />", 100.0 - height)
        };
        let ticks = [low, low.midpoint(high), high]
            .map(|own| format!("<span>{}</span>", escaped(&units.describe(own))));
        format!(
            "<section><h2>{title}</h2><svg id=histogram role=img aria-label=\"A histogram\" viewBox=\"0 0 {BARS} 100\" \
             preserveAspectRatio=none>{}</svg><div class=ticks>{}</div>\
             <p class=note>Points at 0 are left out, and those beyond the scale count at its end.</p></section>",
            bars.into_iter().enumerate().map(bar).collect::<String>(),
            ticks.concat(),
        )
    }
}
