//! Tests of the learned filter.

#![allow(clippy::unwrap_used)]

mod laws;
mod layer;
mod quality;
mod reference;
mod twin;

use filter_learned::{LearnedFilter, LearnedParams};
use geom_core::{Context, Stage, Surface};

fn filter(strength: f64) -> LearnedFilter {
    let mut params = LearnedParams::default();
    params.strength = strength;
    LearnedFilter::new(params).unwrap()
}

fn denoised(surface: &Surface, strength: f64) -> Surface {
    let mut result = surface.clone();
    filter(strength).apply(&mut result, &Context::default()).unwrap();
    result
}

/// The distances between matching vertices, as far as both surfaces have them.
fn gaps<'a>(a: &'a Surface, b: &'a Surface) -> impl Iterator<Item = f64> + 'a {
    a.positions().iter().zip(b.positions()).map(|(a, b)| (a - b).norm())
}

fn largest_gap(a: &Surface, b: &Surface) -> f64 {
    gaps(a, b).fold(0.0, f64::max)
}

fn mean_gap(a: &Surface, b: &Surface) -> f64 {
    gaps(a, b).sum::<f64>() / gaps(a, b).count() as f64
}
