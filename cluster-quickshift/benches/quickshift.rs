//! The search and the cuts, on the vertices of meshes of about 70,000 and a million faces.
#![allow(clippy::unwrap_used, missing_docs)]

use cluster_quickshift::{Cut, QuickShift, QuickShiftParams};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::Context;
use geom_neighbors::Tiles;

fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("quickshift");
    group.sample_size(10);
    for cells in [76, 289] {
        let mesh = geom_shapes::cube(cells);
        let (points, faces, unit) = (mesh.positions(), mesh.triangles(), 1.0 / cells as f64);
        let edges: Vec<_> = faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        let density: Vec<_> = points.iter().map(|p| (p * 0.3 / unit).map(f64::sin).sum()).collect();
        let (tiles, cx) = (Tiles::new(points), Context::default());
        let search = QuickShift::new(QuickShiftParams::default()).unwrap();
        let link = || search.link(points, &tiles, unit, &density, |_, _, _| 0.3, &cx).unwrap();
        let tree = link();
        group.throughput(Throughput::Elements(faces.len() as u64));
        let id = |step| BenchmarkId::new(step, faces.len());
        group.bench_function(id("link"), |b| b.iter(link));
        group.bench_function(id("cut-theta"), |b| b.iter(|| tree.cut(Cut::Theta(0.9)).unwrap()));
        group.bench_function(id("cut-count"), |b| b.iter(|| tree.cut(Cut::Count(24)).unwrap()));
        group.bench_function(id("cut-connected"), |b| {
            b.iter(|| tree.cut_connected(Cut::Theta(0.9), &edges).unwrap());
        });
    }
}

criterion_group!(benches, steps);
criterion_main!(benches);
