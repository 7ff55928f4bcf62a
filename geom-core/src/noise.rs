//! A scan's noise, sample by sample.

use crate::{Normal, Samples, parallel::*};
use std::sync::Arc;

/// The noise at one point or vertex. The default is none at all.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SampleNoise {
    /// The standard deviation, in the surface's units: along the ray if there is one, and otherwise
    /// across the surface.
    pub deviation: f64,
    /// About how many samples apart two must be before they err independently; 0 for white noise.
    pub width: f32,
    /// From 1 for a sample of a surface to 0 for one of a wire, of foliage or of nothing.
    pub on_surface: f32,
    /// The direction from the sensor, if that is known.
    pub ray: Option<Normal>,
}

/// The noise at each of the [`Samples::vertices`], or at each vertex of a surface that [carries](crate::Surface::noise) it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NoiseField(Vec<SampleNoise>);

impl NoiseField {
    /// A field with this noise at each vertex in turn.
    pub fn new(samples: Vec<SampleNoise>) -> Self {
        Self(samples)
    }

    /// The noise at each vertex.
    pub fn samples(&self) -> &[SampleNoise] {
        &self.0
    }

    /// The same, to be changed.
    pub fn samples_mut(&mut self) -> &mut [SampleNoise] {
        &mut self.0
    }

    /// From a field of the welded vertices, that of all `count` vertices of their surface.
    pub fn of_all_vertices(self: Arc<Self>, samples: &Samples, count: usize) -> Arc<Self> {
        if samples.is_one_to_one() {
            return self;
        }
        let at =
            |vertex| samples.vertex_of(vertex).map(|welded| self.0[welded]).unwrap_or_default();
        Arc::new(Self((0..count).map(at).collect()))
    }

    /// The median deviation of the samples that lie on a surface and have noise, if any do.
    pub fn median(&self) -> Option<f64> {
        let is_noisy = |noise: &SampleNoise| noise.on_surface > 0.5 && noise.deviation > 0.0;
        let deviation = |noise: &SampleNoise| is_noisy(noise).then_some(noise.deviation);
        let noisy = self.0.par_iter().with_min_len(16_384).filter_map(deviation);
        crate::quantile(noisy.collect::<Vec<_>>(), 0.5)
    }
}
