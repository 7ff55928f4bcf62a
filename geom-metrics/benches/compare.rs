//! Whole comparisons, in vertices a second.
#![allow(missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_shapes::{Noise, add_noise, bracket, sample};

fn compare(c: &mut Criterion) {
    let mut group = c.benchmark_group("compare");
    for truth in [bracket(60), bracket(240), sample(&bracket(60), 100_000, 1)] {
        let (noisy, size) =
            (add_noise(&truth, Noise::AlongNormals(0.2), 1), truth.positions().len());
        group.sample_size(10).throughput(Throughput::Elements(size as u64));
        group.bench_function(BenchmarkId::new(truth.kind().to_string(), size), |b| {
            b.iter(|| geom_metrics::compare(&noisy, &truth));
        });
    }
}

criterion_group!(benches, compare);
criterion_main!(benches);
