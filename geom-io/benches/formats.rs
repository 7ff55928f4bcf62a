//! Each reader and writer, in bytes of the file a second.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Point, Surface, Units};
use geom_io::{Format, ReadOptions, WriteOptions};

/// A wavy square grid, with the digits of a 32-bit scan.
fn terrain(side: u32) -> Surface {
    let point = |index: u32| {
        let (x, y) = (f64::from(index % side) * 0.0137, f64::from(index / side) * 0.0137);
        Point::new(x, y, (3.0 * x).sin() * y.cos()).map(|value| (value * 1e6).round() / 1e6)
    };
    let cells = (0..side * (side - 1)).filter(|index| index % side < side - 1);
    let triangles = cells.flat_map(|i| [[i, i + 1, i + side], [i + 1, i + side + 1, i + side]]);
    Surface::mesh((0..side * side).map(point).collect(), triangles.collect()).unwrap()
}

fn formats(criterion: &mut Criterion) {
    let (folder, cx) = (tempfile::tempdir().unwrap(), Context::default());
    for extension in [
        "ply", "obj", "off", "stl", "xyz", "csv", "pcd", "las", "laz", "e57", "ptx", "glb", "gltf",
        "3mf", "bin",
    ] {
        for &storage in extension.parse::<Format>().unwrap().storages() {
            let mut group =
                criterion.benchmark_group(format!("{extension}-{storage:?}").to_lowercase());
            let mut options = WriteOptions::default();
            options.storage = Some(storage);
            for side in [250, 750] {
                let path = folder.path().join(format!("terrain.{extension}"));
                geom_io::write_with(&terrain(side), &path, &options, &cx).unwrap();
                let mut surface = geom_io::read(&path).unwrap();
                // A container copies what has not moved, which would flatter it.
                if surface.units() != Units::Unknown {
                    surface
                        .set_positions(
                            surface.positions().iter().map(|point| point * 1.001).collect(),
                        )
                        .unwrap();
                }
                // So does LAZ. Whole steps of its grid keep its scale.
                if extension == "laz" {
                    let raised = surface.positions().iter().map(|point| point + Point::z());
                    surface.set_positions(raised.collect()).unwrap();
                }
                group.sample_size(10).throughput(Throughput::Bytes(path.metadata().unwrap().len()));
                group.bench_function(BenchmarkId::new("read", side * side), |bencher| {
                    bencher.iter(|| geom_io::read(&path).unwrap());
                });
                group.bench_function(BenchmarkId::new("write", side * side), |bencher| {
                    bencher.iter(|| {
                        // Replacing a file waits for the disk, which is not what is measured here.
                        std::fs::remove_file(&path).unwrap();
                        geom_io::write_with(&surface, &path, &options, &cx).unwrap();
                    });
                });
            }
        }
    }
}

fn depth_image(criterion: &mut Criterion) {
    let (folder, cx, camera) =
        (tempfile::tempdir().unwrap(), Context::default(), "525,525,319.5,239.5".parse().unwrap());
    let point = |cell: u32| {
        let (x, y) =
            ((f64::from(cell % 640) - 319.5) / 525.0, (f64::from(cell / 640) - 239.5) / 525.0);
        Point::new(x, y, 1.0) * (2.0 + (9.0 * x).sin() * y)
    };
    let (cloud, path) = (
        Surface::cloud((0..640 * 480).map(point).collect()).unwrap(),
        folder.path().join("frame.png"),
    );
    let write = || {
        geom_io::write_with(&cloud, &path, &WriteOptions::default().with_intrinsics(camera), &cx)
            .unwrap()
    };
    write();
    let mut group = criterion.benchmark_group("png");
    group.sample_size(10).throughput(Throughput::Elements(640 * 480));
    group.bench_function("write", |bencher| bencher.iter(write));
    let options = ReadOptions::default().with_intrinsics(camera);
    group.bench_function("read", |bencher| {
        bencher.iter(|| geom_io::read_with(&path, &options, &cx).unwrap())
    });
}

criterion_group!(benches, formats, depth_image);
criterion_main!(benches);
