//! Finding and snapping, on a part and on a free form, up to a million points.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, NoiseField, SampleNoise};
use geom_primitives::Primitives;
use geom_shapes::{Noise, add_noise, sample};

fn fit(criterion: &mut Criterion) {
    for (name, shape) in [("bracket", geom_shapes::bracket(240)), ("blob", geom_shapes::blob(7, 1))]
    {
        let mut group = criterion.benchmark_group(name);
        for count in [100_000, 1_000_000] {
            let scan = add_noise(&sample(&shape, count, 1), Noise::Isotropic(0.2), 2);
            let deviation = 0.2 * (shape.area() / count as f64).sqrt();
            let field = NoiseField::new(vec![
                SampleNoise {
                    deviation,
                    on_surface: 1.0,
                    ..Default::default()
                };
                count
            ]);
            let find = || Primitives::find(&scan, &field, &Context::default()).unwrap();
            group.sample_size(10).throughput(Throughput::Elements(count as u64));
            group.bench_function(BenchmarkId::new("find", count), |bencher| bencher.iter(find));
            group.bench_function(BenchmarkId::new("snap", count), |bencher| {
                let found = find();
                bencher.iter(|| found.snap(&mut scan.clone(), 4.0).unwrap());
            });
        }
    }
}

criterion_group!(benches, fit);
criterion_main!(benches);
