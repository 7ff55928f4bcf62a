//! Each updater at its defaults, with true normals as the targets.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, PositionUpdater, Samples, Surface};
use geom_shapes::{Noise, add_noise, cube, sample};
use position_update::*;

fn update(criterion: &mut Criterion) {
    let mut direct = FlipFreeParams::default();
    direct.direct_limit = 1_000_000;
    let updaters: [(_, Box<dyn PositionUpdater>); 6] = [
        ("flip-free", Box::new(FlipFreeUpdater::new(Default::default()).unwrap())),
        ("flip-free-direct", Box::new(FlipFreeUpdater::new(direct).unwrap())),
        ("iterative", Box::new(IterativeUpdater::new(Default::default()).unwrap())),
        ("poisson", Box::new(PoissonUpdater::new(Default::default()).unwrap())),
        ("points", Box::new(PointUpdater::new(Default::default()).unwrap())),
        ("median", Box::new(MedianUpdater::new(Default::default()).unwrap())),
    ];
    for clean in [cube(40), cube(120), sample(&cube(1), 100_000, 1)] {
        let (truth, noisy) =
            (Samples::new(&clean).unwrap(), add_noise(&clean, Noise::AlongNormals(0.2), 1));
        // A new surface each time, so that nothing is cached from the last run.
        let fresh = || {
            let surface =
                Surface::mesh(noisy.positions().to_vec(), noisy.triangles().to_vec()).unwrap();
            Samples::new(&surface).unwrap();
            surface
        };
        let mut group = criterion.benchmark_group(clean.kind().to_string());
        group.sample_size(10).throughput(Throughput::Elements(truth.len() as u64));
        for (name, updater) in
            updaters.iter().filter(|(_, updater)| updater.accepts(clean.kind()).is_ok())
        {
            let run = |surface: &mut Surface| {
                updater.update(surface, truth.normals(), &Context::default()).unwrap()
            };
            group.bench_function(BenchmarkId::new(*name, truth.len()), |bencher| {
                bencher.iter_batched_ref(fresh, run, BatchSize::LargeInput);
            });
        }
    }
}

criterion_group!(benches, update);
criterion_main!(benches);
