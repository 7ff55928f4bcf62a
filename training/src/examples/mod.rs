//! Noisy patches, and the loss on them.

pub mod cloud;
pub mod cloud_general;
mod cloud_loss;
pub mod cloud_mixes;
mod cloud_noise;
mod features;
pub mod mesh;
mod mesh_noise;
mod sampling;

use crate::{Vector, random::Random, shapes::Library};
use fearless_simd::Simd;

/// Something to learn from.
pub trait Example: Sized {
    /// The number of layers in the network.
    const LAYERS: usize;
    /// The examples in one step, each on a thread of its own.
    const BATCH: usize;
    /// The first bias of [`Layer::gains`](filter_learned::network::weights::Layer::gains).
    const FIRST_GAINS: [f32; 8];

    fn draw(library: &Library, random: &mut Random) -> Self;

    /// The kind of example, for the log.
    fn label(&self) -> &'static str;

    /// The loss, and its derivative by each weight. The loss is the logarithm of an error, so that
    /// heavy noise does not drown light noise.
    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>);
}

/// The length of a vector, rounded off near zero, and its derivative.
fn soft_length(vector: Vector) -> (f64, Vector) {
    let length = (vector.norm_squared() + 1e-6).sqrt();
    (length, vector / length)
}

fn widen(vector: [f32; 3]) -> Vector {
    Vector::from(vector.map(f64::from))
}

fn narrow(vector: Vector) -> [f32; 3] {
    vector.cast().into()
}

/// The progress before the first of `layers` layers and after each.
fn history<P: Clone>(mut progress: P, layers: usize, advance: impl Fn(usize, &mut P)) -> Vec<P> {
    let mut history = Vec::new();
    for index in 0..layers {
        history.push(progress.clone());
        advance(index, &mut progress);
    }
    history.push(progress);
    history
}
