//! An object on a table, as a cloud.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Point, Stage, Surface};
use geom_shapes::{blob, plane, sample};
use scan_floor::FloorRemoval;

fn floor(criterion: &mut Criterion) {
    let (mut group, stage) =
        (criterion.benchmark_group("floor"), FloorRemoval::new(Default::default()).unwrap());
    for count in [20_000, 1_000_000] {
        let mut points = sample(&blob(5, 1), count / 2, 1).positions().to_vec();
        points.extend(
            sample(&plane(1), count / 2, 2)
                .positions()
                .iter()
                .map(|at| at * 3.0 - Point::z() * 0.6),
        );
        let scan = Surface::cloud(points).unwrap();
        group.sample_size(10).throughput(Throughput::Elements(count as u64));
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            bencher.iter(|| stage.apply(&mut scan.clone(), &Context::default()).unwrap());
        });
    }
}

criterion_group!(benches, floor);
criterion_main!(benches);
