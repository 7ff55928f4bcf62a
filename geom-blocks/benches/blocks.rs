//! Splitting and merging, with no work between.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use geom_blocks::{BlockParams, Blocks};
use geom_core::Context;
use geom_shapes::{bracket, sample};

fn blocks(criterion: &mut Criterion) {
    let (mut group, mut params) = (criterion.benchmark_group("blocks"), BlockParams::default());
    params.block_size = 100_000;
    for (name, surface) in [("mesh", bracket(400)), ("cloud", sample(&bracket(40), 500_000, 1))] {
        group.sample_size(10).bench_function(name, |bencher| {
            bencher.iter(|| {
                Blocks::process(&mut surface.clone(), &params, &Context::default(), |_, _| Ok(()))
                    .unwrap()
            });
        });
    }
}

criterion_group!(benches, blocks);
criterion_main!(benches);
