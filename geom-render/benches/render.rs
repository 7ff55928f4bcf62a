//! Whole pictures, in faces or points a second.
#![allow(missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_render::RenderOptions;
use geom_shapes::{bracket, sample, without_normals};

fn render(c: &mut Criterion) {
    let mut group = c.benchmark_group("render");
    let cloud = |count| without_normals(&sample(&bracket(60), count, 1));
    for shape in [bracket(150), bracket(540), cloud(100_000), cloud(2_000_000)] {
        let size = shape.triangles().len().max(shape.positions().len());
        group.sample_size(10).throughput(Throughput::Elements(size as u64));
        group.bench_function(BenchmarkId::new(shape.kind().to_string(), size), |b| {
            b.iter(|| geom_render::render(&shape, &RenderOptions::default()));
        });
    }
}

criterion_group!(benches, render);
criterion_main!(benches);
