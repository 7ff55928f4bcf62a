//! Finding the noise, and holding moves to it.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Pipeline, Surface};
use geom_shapes::sensors::{airborne, sweep};
use scan_noise::Scan;

fn scans(criterion: &mut Criterion) {
    let cx = Context::default();
    for (name, scan) in
        [("airborne", airborne(200_000, 0.03, 1)), ("sweep", sweep(64, 3600, 0.02, 1))]
    {
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10).throughput(Throughput::Elements(scan.materials.len() as u64));
        let fresh = || Surface::cloud(scan.seen.positions().to_vec()).unwrap();
        group.bench_function("find", |bencher| bencher.iter(|| Scan::of(&fresh(), &cx).unwrap()));
        let found = Scan::of(&scan.seen, &cx).unwrap();
        group.bench_function("confine", |bencher| {
            bencher.iter(|| found.confine(&Pipeline::new(), &mut scan.seen.clone(), &cx).unwrap());
        });
    }
}

criterion_group!(benches, scans);
criterion_main!(benches);
