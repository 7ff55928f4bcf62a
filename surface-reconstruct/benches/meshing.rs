//! Meshing samples of a machined part.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Stage};
use geom_shapes::{bracket, sample};
use surface_reconstruct::ImplicitMeshing;

fn meshing(criterion: &mut Criterion) {
    let stage = ImplicitMeshing::new(Default::default()).unwrap();
    let mut group = criterion.benchmark_group("meshing");
    for count in [20_000, 200_000] {
        group.sample_size(10).throughput(Throughput::Elements(count as u64));
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            let run = |mut cloud| stage.apply(&mut cloud, &Context::default()).unwrap();
            bencher.iter_batched(|| sample(&bracket(8), count, 1), run, BatchSize::LargeInput);
        });
    }
}

criterion_group!(benches, meshing);
criterion_main!(benches);
