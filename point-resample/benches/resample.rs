//! Each stage on samples of a machined part.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Stage};
use geom_shapes::{bracket, sample};
use point_resample::{Evening, OutlierRemoval, Reconstruction, Thinning, Upsampling};

fn resample(criterion: &mut Criterion) {
    let stages: [(_, Box<dyn Stage>); 5] = [
        ("even", Box::new(Evening::new(Default::default()).unwrap())),
        ("thin", Box::new(Thinning::new(Default::default()).unwrap())),
        ("outliers", Box::new(OutlierRemoval::new(Default::default()).unwrap())),
        ("upsample", Box::new(Upsampling::new(Default::default()).unwrap())),
        ("reconstruct", Box::new(Reconstruction::new(Default::default()).unwrap())),
    ];
    let mut group = criterion.benchmark_group("resample");
    group.sample_size(10);
    for count in [20_000, 200_000] {
        group.throughput(Throughput::Elements(count as u64));
        for (name, stage) in &stages {
            group.bench_function(BenchmarkId::new(*name, count), |bencher| {
                let run = |mut cloud| stage.apply(&mut cloud, &Context::default()).unwrap();
                bencher.iter_batched(|| sample(&bracket(8), count, 1), run, BatchSize::LargeInput);
            });
        }
    }
}

criterion_group!(benches, resample);
criterion_main!(benches);
