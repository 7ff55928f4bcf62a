//! A scan laid on a mesh and on a cloud, up to a million points.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_align::{Alignment, RigidMotion};
use geom_core::{Context, Point, Stage};
use geom_shapes::{Noise, add_noise, sample};

fn align(criterion: &mut Criterion) {
    let (design, cx) = (geom_shapes::blob(6, 1), Context::default());
    let motion = RigidMotion::from(nalgebra::Isometry3::new(Point::x(), Point::new(0.3, 2.0, 0.0)));
    let mut group = criterion.benchmark_group("align");
    for count in [10_000, 1_000_000] {
        let mut scan = add_noise(&sample(&design, count, 1), Noise::Isotropic(0.1), 2);
        motion.apply(&mut scan, &cx).unwrap();
        group.sample_size(10).throughput(Throughput::Elements(count as u64));
        for (name, target) in [("on a mesh", &design), ("on a cloud", &sample(&design, count, 3))] {
            group.bench_function(BenchmarkId::new(name, count), |bencher| {
                bencher.iter(|| Alignment::find(&scan, target, 0.0, &cx).unwrap());
            });
        }
    }
}

criterion_group!(benches, align);
criterion_main!(benches);
