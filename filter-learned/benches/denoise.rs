//! The whole filter, its neighbour search included.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_learned::{LearnedFilter, LearnedParams};
use geom_core::{Context, Samples};
use geom_shapes::{Noise, add_noise, bracket, sample};

fn denoise(criterion: &mut Criterion) {
    let filter = LearnedFilter::new(LearnedParams::default()).unwrap();
    let mut group = criterion.benchmark_group("denoise");
    group.sample_size(10);
    let meshes = [80, 250].map(|cells| ("faces", bracket(cells)));
    let clouds = [20_000, 150_000].map(|count| ("points", sample(&bracket(40), count, 1)));
    for (name, clean) in meshes.into_iter().chain(clouds) {
        let count = Samples::new(&clean).unwrap().len();
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function(BenchmarkId::new(name, count), |bencher| {
            bencher.iter_batched(
                || add_noise(&clean, Noise::Isotropic(0.3), 1),
                |mut noisy| filter.denoise(&mut noisy, &Context::default()).unwrap(),
                BatchSize::PerIteration,
            );
        });
    }
    group.finish();
}

criterion_group!(benches, denoise);
criterion_main!(benches);
