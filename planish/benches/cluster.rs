//! Clustering from start to end, on noisy meshes of about 70,000 and a million faces.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Stage, Surface};
use geom_shapes::{Noise, add_noise, cube};
use planish::{ClusterParams, Clustering};

fn cluster(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("cluster");
    group.sample_size(10);
    for cells in [76, 289] {
        let mesh = add_noise(&cube(cells), Noise::AlongNormals(0.1), 1);
        // Built afresh, so that welding and indexing are timed too.
        let fresh = || Surface::mesh(mesh.positions().to_vec(), mesh.triangles().to_vec()).unwrap();
        group.throughput(Throughput::Elements(mesh.face_count() as u64));
        for (name, count) in [("theta", None), ("count-connected", Some(24))] {
            let mut params = ClusterParams::default();
            (params.count, params.connected) = (count, count.is_some());
            let stage = Clustering::new(params).unwrap();
            let apply = |mesh: &mut Surface| stage.apply(mesh, &Context::default()).unwrap();
            group.bench_function(BenchmarkId::new(name, mesh.face_count()), |b| {
                b.iter_batched_ref(fresh, apply, BatchSize::LargeInput);
            });
        }
    }
}

criterion_group!(benches, cluster);
criterion_main!(benches);
