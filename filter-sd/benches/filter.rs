//! The two solvers side by side, and the kernel at each instruction level.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_sd::{SdFilter, SdParams, SdSolver};
use geom_core::{Context, NormalFilter, Samples};
use geom_neighbors::simd;
use geom_shapes::{Noise, add_noise, cube};

fn filter(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sd");
    group.sample_size(10);
    for cells in [25, 100] {
        let samples = Samples::new(&add_noise(&cube(cells), Noise::AlongNormals(0.2), 1)).unwrap();
        let run =
            |sd: &SdFilter| sd.filter(&samples, samples.normals(), &Context::default()).unwrap();
        group.throughput(Throughput::Elements(samples.len() as u64));
        for solver in [SdSolver::FixedPoint, SdSolver::Majorisation] {
            let mut params = SdParams::default();
            params.solver = solver;
            let sd = SdFilter::new(params).unwrap();
            let id = BenchmarkId::new(format!("{solver:?}"), samples.len());
            group.bench_function(id, |bencher| bencher.iter(|| run(&sd)));
        }
        let mut params = SdParams::default();
        (params.iterations, params.tolerance) = (10, 0.0);
        let sd = SdFilter::new(params).unwrap();
        for (name, level) in simd::levels() {
            let id = BenchmarkId::new(format!("ten-steps-{name}"), samples.len());
            group.bench_function(id, |bencher| {
                bencher.iter(|| simd::with_level(level, || run(&sd)))
            });
        }
    }
}

criterion_group!(benches, filter);
criterion_main!(benches);
