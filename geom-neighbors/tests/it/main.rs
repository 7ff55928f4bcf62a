//! Every fast query against brute force.
#![allow(clippy::unwrap_used)]

mod lanes;
mod meshes;
mod pairs;
mod queries;

use geom_core::Point;
use proptest::{prelude::*, test_runner::RngSeed};
use rand::{Rng, SeedableRng};

fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(7);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// A rough sheet about 1 wide, with a dense patch, far strays, repeats or a grid mixed in.
fn points(count: usize, layout: u8, seed: u64) -> Vec<Point> {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(seed);
    let point = |index: usize| {
        let sheet = Point::new(rng.random(), rng.random(), 0.02 * rng.random::<f64>());
        match layout {
            1 if index.is_multiple_of(2) => sheet * 1e-3,
            2 if index.is_multiple_of(40) => (sheet - Point::repeat(0.5)) * 1e8,
            3 if index.is_multiple_of(3) => Point::repeat(0.01),
            4 => Point::new((index % 32) as f64, (index / 32) as f64, 0.0) / 32.0,
            5 => sheet + Point::repeat(5e6),
            _ => sheet,
        }
    };
    (0..count).map(point).collect()
}

fn any_points() -> impl Strategy<Value = Vec<Point>> {
    (prop_oneof![0..40usize, 40..900usize], 0..6u8, any::<u64>())
        .prop_map(|(count, layout, seed)| points(count, layout, seed))
}
