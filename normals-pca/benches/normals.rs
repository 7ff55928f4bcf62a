//! Oriented normals of noisy clouds, neighbour search included.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::Context;
use geom_shapes::{Noise, add_noise, bracket, sample};
use normals_pca::{PcaNormals, PcaParams};

fn normals(criterion: &mut Criterion) {
    let (pca, cx) = (PcaNormals::new(PcaParams::default()).unwrap(), Context::default());
    let mut group = criterion.benchmark_group("pca");
    group.sample_size(10);
    for (noise, count) in [(0.3, 15_000), (0.3, 150_000), (0.3, 1_500_000), (2.0, 150_000)] {
        let id = BenchmarkId::new(format!("noise-{noise}"), count);
        group.throughput(Throughput::Elements(count as u64)).bench_function(id, |bencher| {
            let cloud = add_noise(&sample(&bracket(8), count, 1), Noise::Isotropic(noise), 2);
            bencher.iter(|| pca.estimate(cloud.positions(), &cx).unwrap());
        });
    }
}

criterion_group!(benches, normals);
criterion_main!(benches);
