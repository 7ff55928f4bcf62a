//! To a count, and to a tolerance.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Length, Stage};
use mesh_simplify::{Simplification, SimplifyParams};

fn simplify(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("simplify");
    for mesh in [6, 8].map(|subdivisions| geom_shapes::blob(subdivisions, 1)) {
        group.sample_size(10).throughput(Throughput::Elements(mesh.triangles().len() as u64));
        let by_ratio = SimplifyParams::default().with_ratio(0.02);
        let by_tolerance = SimplifyParams::default().with_tolerance(Length::Units(1e-3));
        for (name, params) in [("ratio", by_ratio), ("tolerance", by_tolerance)] {
            let stage = Simplification::new(params).unwrap();
            group.bench_function(BenchmarkId::new(name, mesh.triangles().len()), |bencher| {
                bencher.iter(|| stage.apply(&mut mesh.clone(), &Context::default()).unwrap());
            });
        }
    }
}

criterion_group!(benches, simplify);
criterion_main!(benches);
