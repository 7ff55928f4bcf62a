//! Finding the lattice and smoothing, up to a million faces.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use filter_voxel::{VoxelFairing, VoxelParams};
use geom_core::{Context, Stage};

fn smooth(criterion: &mut Criterion) {
    let fairing = VoxelFairing::new(VoxelParams::default()).unwrap();
    let mut group = criterion.benchmark_group("smooth");
    for radius in [40.0, 165.0] {
        let ball = geom_shapes::voxelised(|point| point.norm() < radius, radius + 2.0, [1.0; 3]);
        group.sample_size(10).bench_function(
            BenchmarkId::new("faces", ball.face_count()),
            |bencher| {
                bencher.iter(|| fairing.apply(&mut ball.clone(), &Context::default()).unwrap());
            },
        );
    }
}

criterion_group!(benches, smooth);
criterion_main!(benches);
