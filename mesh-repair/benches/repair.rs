//! Many small holes, and one long rim.

#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Point, Stage, Surface};
use mesh_repair::{Repair, RepairParams};

/// A tube whose two rims have so many edges each.
fn tube(edges: u32) -> Surface {
    let point = |at: u32| {
        let (sine, cosine) =
            (std::f64::consts::TAU * f64::from(at / 2) / f64::from(edges)).sin_cos();
        Point::new(cosine, sine, f64::from(at % 2) * 6.0 / f64::from(edges))
    };
    let quad =
        |at: u32| [[0, 2, 3], [0, 3, 1]].map(|face| face.map(|step| (2 * at + step) % (2 * edges)));
    Surface::mesh((0..2 * edges).map(point).collect(), (0..edges).flat_map(quad).collect()).unwrap()
}

fn repair(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("repair");
    let holed = |subdivisions| {
        geom_shapes::blob(subdivisions, 1).select_faces(&|face| face % 1024 >= 16).unwrap()
    };
    let cases =
        [("holes", holed(6)), ("holes", holed(8)), ("rim", tube(10_000)), ("rim", tube(100_000))];
    for (name, mesh) in cases {
        let stage = Repair::new(RepairParams::default().with_closed(name == "rim")).unwrap();
        group.sample_size(10).throughput(Throughput::Elements(mesh.triangles().len() as u64));
        group.bench_function(BenchmarkId::new(name, mesh.triangles().len()), |bencher| {
            bencher.iter(|| stage.apply(&mut mesh.clone(), &Context::default()).unwrap());
        });
    }
}

criterion_group!(benches, repair);
criterion_main!(benches);
