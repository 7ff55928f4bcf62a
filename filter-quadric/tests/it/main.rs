//! The filter against the paper's formulas, and the laws that it obeys.
#![allow(clippy::unwrap_used)]

mod laws;
mod roles;
mod twin;

use filter_quadric::{QuadricFilter, QuadricParams};
use geom_core::{Context, Point, Stage, Surface};

fn filter(change: impl FnOnce(&mut QuadricParams)) -> QuadricFilter {
    let mut params = QuadricParams::default();
    change(&mut params);
    QuadricFilter::new(params).unwrap()
}

fn smoothed(surface: &Surface, constrained: bool) -> Surface {
    let mut surface = surface.clone();
    filter(|params| params.constrained = constrained)
        .apply(&mut surface, &Context::default())
        .unwrap();
    surface
}

fn largest_gap(a: &[Point], b: &[Point]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).norm()).max_by(f64::total_cmp).unwrap_or(0.0)
}
