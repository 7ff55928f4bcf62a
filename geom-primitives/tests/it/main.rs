//! Generated faces with a known form and a known noise.
#![allow(clippy::unwrap_used)]

mod finding;
mod snapping;

use geom_core::{Context, NoiseField, Point, SampleNoise, Samples, Surface};
use geom_primitives::Primitives;
use geom_shapes::{Noise, add_noise, sample};

const NOISE: f64 = 0.001;

fn find_with(surface: &Surface, deviation: f64) -> Primitives {
    let noise = SampleNoise { deviation, on_surface: 1.0, ..Default::default() };
    let field = NoiseField::new(vec![noise; Samples::new(surface).unwrap().vertices().len()]);
    Primitives::find(surface, &field, &Context::default()).unwrap()
}

fn find(surface: &Surface) -> Primitives {
    find_with(surface, NOISE)
}

/// Points of the square from -0.5 to 0.5, taken to `place(x, y)`, with [`NOISE`] along each axis.
fn scan_of(place: impl Fn(f64, f64) -> Point, seed: u64) -> Surface {
    let clean = sample(&geom_shapes::plane(1), 12_000, seed);
    let noisy = add_noise(&clean, Noise::Isotropic(1.0), !seed);
    let errors =
        || noisy.positions().iter().zip(clean.positions()).map(|(noisy, clean)| noisy - clean);
    let scale = NOISE / (errors().map(|error| error.norm_squared()).sum::<f64>() / 36_000.0).sqrt();
    let points =
        clean.positions().iter().zip(errors()).map(|(at, error)| place(at.x, at.y) + error * scale);
    Surface::cloud(points.collect()).unwrap()
}

/// The same for heights, in deviations of the noise.
fn sheet(height: impl Fn(f64, f64) -> f64) -> Surface {
    scan_of(|x, y| Point::new(x, y, NOISE * height(x, y)), 1)
}
