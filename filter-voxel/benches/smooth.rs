//! Finding the lattice and smoothing, up to a million faces.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use filter_voxel::Lattice;
use geom_core::Context;

fn smooth(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("smooth");
    for radius in [40.0, 165.0] {
        let ball = geom_shapes::voxelised(|point| point.norm() < radius, radius + 2.0, [1.0; 3]);
        group.sample_size(10).bench_function(
            BenchmarkId::new("faces", ball.face_count()),
            |bencher| {
                bencher.iter(|| {
                    Lattice::of(&ball)
                        .unwrap()
                        .smooth(&mut ball.clone(), 1.0, &Context::default())
                        .unwrap()
                });
            },
        );
    }
}

criterion_group!(benches, smooth);
criterion_main!(benches);
