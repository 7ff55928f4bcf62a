//! The fit alone, with no guidance to work out.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_relief::ReliefFilter;
use geom_core::{Context, Length, Samples, Unguided};
use geom_shapes::{Base, Relief, bumpy};

fn fit(criterion: &mut Criterion) {
    let filter = ReliefFilter::new(Length::Units(0.12), Unguided).unwrap();
    let mut group = criterion.benchmark_group("fit");
    for count in [25_000, 150_000] {
        let samples = Samples::new(&bumpy(Base::Cube, Relief::Bumps, count, 1).surface).unwrap();
        group.sample_size(10).throughput(Throughput::Elements(count as u64));
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            bencher.iter(|| filter.fit(&samples, samples.normals(), &Context::default()).unwrap());
        });
    }
}

criterion_group!(benches, fit);
criterion_main!(benches);
