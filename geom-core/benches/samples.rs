//! Welding and tidying, on a grid with shared vertices and on the same grid as a soup.
#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Point, Samples, Surface};

fn tidy(c: &mut Criterion) {
    let mut group = c.benchmark_group("samples");
    for side in [200u32, 750] {
        let point = |index: u32| Point::new((index % side).into(), (index / side).into(), 0.0);
        let corners = (0..side * (side - 1)).filter(|vertex| vertex % side != side - 1);
        let faces: Vec<_> =
            corners.flat_map(|v| [[v, v + 1, v + side], [v + 1, v + side + 1, v + side]]).collect();
        let count = faces.len() as u32;
        let soup = faces.as_flattened().iter().map(|&vertex| point(vertex)).collect();
        let soup = Surface::mesh(soup, (0..count).map(|f| [3 * f, 3 * f + 1, 3 * f + 2]).collect());
        let shared = Surface::mesh((0..side * side).map(point).collect(), faces);
        group.sample_size(10).throughput(Throughput::Elements(count.into()));
        for (name, surface) in [("shared", shared.unwrap()), ("soup", soup.unwrap())] {
            group.bench_function(BenchmarkId::new(name, count), |b| {
                b.iter_batched(
                    || surface.clone(),
                    |fresh| Samples::new(&fresh),
                    BatchSize::LargeInput,
                );
            });
        }
    }
}

criterion_group!(benches, tidy);
criterion_main!(benches);
