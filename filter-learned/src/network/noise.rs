//! What the network is told of the noise, and which of its layers that calls for.

use super::{
    block::{Block, Sites},
    lanes::*,
};
use fearless_simd::prelude::*;
use std::f32::consts::{LN_2, SQRT_2};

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

/// The noise of a block.
pub struct Noises<S: Simd> {
    pub deviation: Lanes<S>,
    pub width: Lanes<S>,
    /// Of no length where there is none.
    pub ray: Vectors<S>,
}

impl<S: Simd> Noises<S> {
    /// `noise` gives that of a lane.
    #[inline(always)]
    pub fn of(simd: S, noise: impl Fn(usize) -> Noise) -> Self {
        let mut columns = [[0.0; LANES]; 5];
        for lane in 0..LANES {
            let Noise { deviation, width, ray } = noise(lane);
            let [x, y, z] = ray.unwrap_or_default();
            for (column, value) in columns.iter_mut().zip([deviation, width, x, y, z]) {
                column[lane] = value;
            }
        }
        let [deviation, width, x, y, z] = columns;
        let ray = Vectors([x.simd_into(simd), y.simd_into(simd), z.simd_into(simd)]);
        Self { deviation: deviation.simd_into(simd), width: width.simd_into(simd), ray }
    }

    /// The cosine between the ray and a normal, or 1 if there is no ray.
    #[inline(always)]
    pub fn facing(&self, normal: Vectors<S>) -> Lanes<S> {
        let has_ray = self.ray.dot(self.ray).simd_gt(0.0);
        has_ray.select(self.ray.dot(normal).abs(), splat(self.width.simd, 1.0))
    }

    /// Sets the noise of a block whose spacings and normals are known.
    #[inline(always)]
    pub fn tell(&self, sites: &mut Sites<S>, block: &mut Block<S>) {
        let (noise, width) = ((self.deviation / sites.spacing).min(2.0), self.width.min(WIDEST));
        sites.noise = noise + LEAST_NOISE;
        // Waves take as much reach as far heavier white noise.
        sites.severity = noise * (width * 0.5).mul_add(width, 1.0);
        let has_ray = self.ray.dot(self.ray).simd_gt(0.0);
        let told: [Lanes<S>; TOLD] = [
            ln(sites.noise).mul_add(0.7, 1.5),
            noise.mul_add(3.0, -1.0),
            width * 4.0 / (width + 2.0) - 0.5,
            has_ray.select(self.facing(block.normal) + 1.0, splat(width.simd, 0.0)),
        ];
        block.state[..TOLD].copy_from_slice(&told);
    }
}

/// The natural logarithm of a normal, positive number: from its exponent, and the series of atanh for the rest.
#[inline(always)]
fn ln<S: Simd>(value: Lanes<S>) -> Lanes<S> {
    let bits = value.to_bits();
    let exponent: Lanes<S> = (bits >> 23u32).to_float();
    let rest = Lanes::from_bits(bits & 0x7f_ffff | 1f32.to_bits());
    let ratio = (rest - SQRT_2) / (rest + SQRT_2);
    let square = ratio * ratio;
    let series =
        square.mul_add(2.0 / 7.0, 2.0 / 5.0).mul_add(square, 2.0 / 3.0).mul_add(square, 2.0);
    ratio.mul_add(series, (exponent - 126.5) * LN_2)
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
