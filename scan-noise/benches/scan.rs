//! Finding the noise, and holding moves to it.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, FnStage, Stage, Surface};
use geom_shapes::{
    Noise, add_noise, plane,
    sensors::{airborne, sweep},
};
use scan_noise::{Scan, WithinNoise, WithinNoiseParams};

fn scans(criterion: &mut Criterion) {
    let cx = Context::default();
    let flatten = FnStage::new(|surface: &mut Surface, _: &Context| {
        surface
            .set_positions(surface.positions().iter().map(|point| point.xy().push(0.0)).collect())
    });
    let within = WithinNoise::new(flatten, WithinNoiseParams::default()).unwrap();
    for (name, scan) in [
        ("airborne", airborne(200_000, 0.03, 1).seen),
        ("sweep", sweep(64, 3600, 0.02, 1).seen),
        ("mesh", add_noise(&plane(450), Noise::AlongNormals(0.1), 1)),
    ] {
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10).throughput(Throughput::Elements(scan.positions().len() as u64));
        // With no index yet.
        let fresh = || Surface::mesh(scan.positions().to_vec(), scan.triangles().to_vec()).unwrap();
        group.bench_function("level", |bencher| bencher.iter(|| Scan::of(&fresh(), &cx).unwrap()));
        let found = Scan::of(&scan, &cx).unwrap();
        group.bench_function("field", |bencher| bencher.iter(|| found.field(&scan).unwrap()));
        group.bench_function("within noise", |bencher| {
            bencher.iter(|| within.apply(&mut fresh(), &cx).unwrap())
        });
    }
}

criterion_group!(benches, scans);
criterion_main!(benches);
