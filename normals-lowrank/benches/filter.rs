//! Both modes on one cloud, and the fast mode's growth with size. Neighbour search is included.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{
    BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use geom_core::{Context, NormalFilter, Samples};
use geom_shapes::{Noise, add_noise, bracket, sample};
use normals_lowrank::{LowRankFilter, LowRankMode::*, LowRankParams};

fn filter(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("lowrank");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for (mode, count) in [(Literal, 2000_usize), (Fast, 2000), (Fast, 100_000), (Fast, 1_000_000)] {
        let mut params = LowRankParams::default();
        params.mode = mode;
        let filter = LowRankFilter::new(params).unwrap();
        let id = BenchmarkId::new(format!("{mode:?}"), count);
        group.throughput(Throughput::Elements(count as u64)).bench_function(id, |bencher| {
            // Points on a rough mesh take its faces' noisy normals.
            let rough = add_noise(&bracket(count.isqrt() / 2), Noise::AlongNormals(0.1), 1);
            let samples = Samples::new(&sample(&rough, count, 2)).unwrap();
            bencher
                .iter(|| filter.filter(&samples, samples.normals(), &Context::default()).unwrap());
        });
    }
}

criterion_group!(benches, filter);
criterion_main!(benches);
