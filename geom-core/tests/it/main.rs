//! The laws of surfaces, samples and pipelines.
#![allow(clippy::unwrap_used)]

mod pipeline;
mod samples;
mod selection;
mod surface;

use geom_core::{Point, Surface};

/// An open grid of `side` by `side` vertices on a gentle bowl.
fn bowl(side: u32) -> (Vec<Point>, Vec<[u32; 3]>) {
    let point = |index: u32| {
        let (x, y) = (f64::from(index % side), f64::from(index / side));
        Point::new(x, y, 0.02 * (x * x + y * y))
    };
    let corners = (0..side * (side - 1)).filter(|vertex| vertex % side != side - 1);
    let faces = corners.flat_map(|v| [[v, v + 1, v + side + 1], [v, v + side + 1, v + side]]);
    ((0..side * side).map(point).collect(), faces.collect())
}

fn bowl_mesh(side: u32) -> Surface {
    let (points, faces) = bowl(side);
    Surface::mesh(points, faces).unwrap()
}

fn config() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(7);
    proptest::test_runner::Config {
        cases: 64,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
