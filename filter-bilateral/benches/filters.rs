//! Each filter at its defaults, on a mesh and on a cloud.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_bilateral::{BilateralFilter, GaussianFilter, GuidedFilter};
use geom_core::{Context, NormalFilter, Samples};
use geom_shapes::{Noise, add_noise, cube, sample};

fn filters(criterion: &mut Criterion) {
    let filters: [(_, Box<dyn NormalFilter>); 3] = [
        ("gaussian", Box::new(GaussianFilter::new(Default::default()).unwrap())),
        ("bilateral", Box::new(BilateralFilter::new(Default::default()).unwrap())),
        ("guided", Box::new(GuidedFilter::new(Default::default()).unwrap())),
    ];
    for shape in [cube(40), cube(160), sample(&cube(1), 100_000, 1)] {
        let samples = Samples::new(&add_noise(&shape, Noise::AlongNormals(0.2), 1)).unwrap();
        let mut group = criterion.benchmark_group(shape.kind().to_string());
        group.sample_size(10).throughput(Throughput::Elements(samples.len() as u64));
        for (name, filter) in &filters {
            group.bench_function(BenchmarkId::new(*name, samples.len()), |bencher| {
                bencher.iter(|| {
                    filter.filter(&samples, samples.normals(), &Context::default()).unwrap()
                });
            });
        }
    }
}

criterion_group!(benches, filters);
criterion_main!(benches);
