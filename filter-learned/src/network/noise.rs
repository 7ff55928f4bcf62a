//! What the network is told of the noise, and which of its layers that calls for.

use super::{
    block::{Block, Sites},
    lanes::*,
};
use fearless_simd::prelude::*;

/// The entries of the first state that hold the noise. The others start at zero.
pub const TOLD: usize = 4;
/// In spacings: less noise is scaled up no further.
pub const LEAST_NOISE: f32 = 0.002;
/// In samples: wider waves are all alike to the network.
const WIDEST: f32 = 4.0;

/// The noise at one sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Noise {
    /// In the units of the positions: along the ray, if there is one.
    pub deviation: f32,
    /// The [width of its waves](geom_core::SampleNoise::width).
    pub width: f32,
    pub ray: Option<[f32; 3]>,
}

impl Noise {
    /// The cosine between the ray and a normal.
    #[inline(always)]
    pub fn facing(&self, [x, y, z]: [f32; 3]) -> Option<f32> {
        self.ray.map(|[u, v, w]| (x * u + y * v + z * w).abs())
    }

    /// Sets one lane, whose spacing and normal are known.
    #[inline(always)]
    pub fn tell<S: Simd>(&self, sites: &mut Sites<S>, block: &mut Block<S>, lane: usize) {
        let (noise, width) =
            ((self.deviation / sites.spacing[lane]).min(2.0), self.width.min(WIDEST));
        sites.noise[lane] = noise + LEAST_NOISE;
        // Waves take as much reach as far heavier white noise.
        sites.severity[lane] = noise * (1.0 + 0.5 * width * width);
        let told: [f32; TOLD] = [
            0.7 * sites.noise[lane].ln() + 1.5,
            3.0 * noise - 1.0,
            4.0 * width / (width + 2.0) - 0.5,
            self.facing(block.normal.get(lane)).map_or(0.0, |facing| 1.0 + facing),
        ];
        for (entry, value) in block.state.iter_mut().zip(told) {
            entry[lane] = value;
        }
    }
}

/// The [severity](Sites::severity) from which a layer begins to act, and that from which it acts in full.
#[derive(Clone, Copy)]
pub struct Onset(pub [f32; 2]);

impl Onset {
    /// For any noise that a scanner could have. With none, the network is the identity.
    pub const ANY: Self = Self([1e-4, 3e-4]);

    /// From 0 to 1: how far the layer acts on each sample of a block, or nothing if on none.
    #[inline(always)]
    pub fn gate<S: Simd>(self, sites: &Sites<S>) -> Option<Lanes<S>> {
        let Self([first, full]) = self;
        let gate = ((sites.severity - first) * (full - first).recip()).max(0.0).min(1.0);
        gate.simd_gt(0.0).any_true().then_some(gate)
    }

    /// The gate for one severity.
    #[inline(always)]
    pub fn at(self, severity: f32) -> f32 {
        ((severity - self.0[0]) / (self.0[1] - self.0[0])).clamp(0.0, 1.0)
    }
}
