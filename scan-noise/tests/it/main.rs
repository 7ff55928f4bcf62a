//! What is found in simulated scans, and which moves are kept.
#![allow(clippy::unwrap_used)]

mod field;
mod holding;
mod level;

use geom_core::{Context, Point, Surface};
use scan_noise::Scan;

fn scan(surface: &Surface) -> Scan {
    Scan::of(surface, &Context::default()).unwrap()
}

fn mapped(surface: &Surface, map: impl Fn(&Point) -> Point) -> Surface {
    let mut result = surface.clone();
    result.set_positions(surface.positions().iter().map(map).collect()).unwrap();
    result
}

/// A unit square as a mesh and as a cloud, whose samples lie [`SPACING`] apart.
fn squares() -> [Surface; 2] {
    use geom_shapes::{plane, sample};
    [plane(125), sample(&plane(1), 125 * 125, 1)]
}

const SPACING: f64 = 0.008;
