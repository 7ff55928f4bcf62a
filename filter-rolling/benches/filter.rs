//! The filter and its parts on a bumpy cube, by size and by radius.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_rolling::{RollingFilter, RollingParams, TextureLabels, TextureLabelsParams};
use geom_core::{Context, Length, NormalFilter, Samples};
use geom_shapes::{Base, Relief, bumpy};

fn rolling(criterion: &mut Criterion) {
    let (mut group, cx) = (criterion.benchmark_group("rolling"), Context::default());
    group.sample_size(10);
    for (count, percent) in [(15_000, 2.0), (150_000, 2.0), (150_000, 4.0), (150_000, 16.0)] {
        let samples = Samples::new(&bumpy(Base::Cube, Relief::Bumps, count, 0).surface).unwrap();
        let (mut params, mut labelling) =
            (RollingParams::default(), TextureLabelsParams::default());
        (params.r, labelling.r) = (Length::Percent(percent), Length::Percent(percent));
        let filter = RollingFilter::new(params).unwrap();
        let labels = TextureLabels::new(labelling).unwrap();
        let id = |name| BenchmarkId::new(name, format!("{count} points, r={percent}%"));
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function(id("filter"), |b| {
            b.iter(|| filter.filter(&samples, samples.normals(), &cx).unwrap());
        });
        group.bench_function(id("labels"), |b| {
            b.iter(|| labels.label(&samples, samples.normals(), &cx).unwrap());
        });
    }
}

criterion_group!(benches, rolling);
criterion_main!(benches);
