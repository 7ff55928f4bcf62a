//! Noisy patches, and the loss on them.

pub mod cloud;
mod cloud_loss;
mod cloud_noise;
mod features;
pub mod mesh;
mod mesh_noise;
mod sampling;
mod told;

use crate::{Vector, random::Random, shapes::Library};
use fearless_simd::Simd;

/// Something to learn from.
pub trait Example: Sized {
    /// The number of layers in the network.
    const LAYERS: usize;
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
    let length = (vector.norm_squared() + 1e-8).sqrt();
    (length, vector / length)
}

/// The root of a weighted sum of squares, and half the sum's derivative by each point.
struct Rms {
    squares: f64,
    slopes: Vec<Vector>,
}

impl Rms {
    fn new(count: usize) -> Self {
        Self { squares: 1e-9, slopes: vec![Vector::zeros(); count] }
    }

    fn add(&mut self, point: usize, error: Vector, weight: f64) {
        self.squares += weight * error.norm_squared();
        self.slopes[point] += error * weight;
    }

    fn value(&self) -> f64 {
        self.squares.sqrt()
    }

    fn slope(&self, point: usize) -> Vector {
        self.slopes[point] / self.value()
    }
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
