//! How fast test input is made.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use geom_shapes::{Noise, add_noise, bracket, sample};

fn shapes(c: &mut Criterion) {
    let mesh = bracket(150);
    c.bench_function("bracket/150", |b| b.iter(|| bracket(150)));
    c.bench_function("sample/100000", |b| b.iter(|| sample(&mesh, 100_000, 1)));
    c.bench_function("noise/150", |b| b.iter(|| add_noise(&mesh, Noise::AlongNormals(0.2), 1)));
}

criterion_group!(benches, shapes);
criterion_main!(benches);
