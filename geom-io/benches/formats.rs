//! Each reader and writer, in bytes of the file a second.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Point, Surface};
use geom_io::{Format, WriteOptions};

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
    for extension in ["ply", "obj", "off", "stl", "xyz", "csv", "pcd", "las", "laz"] {
        for &storage in extension.parse::<Format>().unwrap().storages() {
            let mut group =
                criterion.benchmark_group(format!("{extension}-{storage:?}").to_lowercase());
            let mut options = WriteOptions::default();
            options.storage = Some(storage);
            for side in [250, 750] {
                let path = folder.path().join(format!("terrain.{extension}"));
                geom_io::write_with(&terrain(side), &path, &options, &cx).unwrap();
                let surface = geom_io::read(&path).unwrap();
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

criterion_group!(benches, formats);
criterion_main!(benches);
