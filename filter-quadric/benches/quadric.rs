//! Each step of the filter, on noisy meshes of about 70,000 and a million faces.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_quadric::{QuadricFilter, QuadricParams};
use geom_core::{Context, Length, NormalFilter, Samples, Stage};
use geom_shapes::{Noise, add_noise, cube};

/// The neighbour index is built outside the timed parts.
fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("quadric");
    group.sample_size(10);
    let filter = |sigma_s, sigma_b: Option<f64>, constrained| {
        let mut params = QuadricParams::default();
        (params.sigma_s, params.sigma_b) = (Length::Natural(sigma_s), sigma_b.map(Length::Natural));
        params.constrained = constrained;
        QuadricFilter::new(params).unwrap()
    };
    for cells in [76, 289] {
        let mesh = add_noise(&cube(cells), Noise::AlongNormals(0.2), 1);
        let (samples, cx) = (Samples::new(&mesh).unwrap(), Context::default());
        let field = filter(3.0, None, false).field(&samples, &cx).unwrap();
        group.throughput(Throughput::Elements(samples.len() as u64));
        let id = |step| BenchmarkId::new(step, samples.len());
        // A width of almost nothing leaves its pass one neighbour to visit.
        let fields = [("planes", 0.01, 0.01), ("prefiltered", 0.01, 2.0), ("diffused", 4.0, 2.0)];
        for (step, sigma_s, sigma_b) in fields {
            let filter = filter(sigma_s, Some(sigma_b), false);
            group.bench_function(id(step), |b| b.iter(|| filter.field(&samples, &cx).unwrap()));
        }
        for (step, constrained) in [("moved", false), ("moved-constrained", true)] {
            let filter = filter(4.0, None, constrained);
            let apply = |mesh: &mut _| filter.apply(mesh, &cx).unwrap();
            group.bench_function(id(step), |b| {
                b.iter_batched_ref(|| mesh.clone(), apply, BatchSize::LargeInput)
            });
        }
        group.bench_function(id("directions"), |b| {
            b.iter(|| filter(4.0, None, false).filter(&samples, samples.normals(), &cx).unwrap());
        });
        group.bench_function(id("scores"), |b| {
            b.iter(|| field.scores(Length::Natural(5.0), Length::Natural(0.8), &cx).unwrap());
        });
    }
}

criterion_group!(benches, steps);
criterion_main!(benches);
