//! Finding a frame's noise, and taking it off.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_depth::Frame;
use geom_core::{Context, PixelGrid, Point, Sensor, Surface};
use geom_shapes::sensors::{Camera, depth_frame};

fn with_grid(mut cloud: Surface, width: usize) -> Surface {
    let count = cloud.positions().len();
    let grid = PixelGrid::new(width, count / width, (0..count as u32).collect()).unwrap();
    cloud.set_sensor(Sensor::at(Point::zeros()).with_grid(grid)).unwrap();
    cloud
}

fn frame(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("frame");
    for (width, height) in [(320, 240), (640, 480)] {
        let cloud =
            with_grid(depth_frame(width, height, Camera::Triangulating(0.0029), 1).seen, width);
        group.sample_size(10).throughput(Throughput::Elements((width * height) as u64));
        group.bench_function(BenchmarkId::from_parameter(width * height), |bencher| {
            bencher.iter(|| {
                Frame::of(&cloud).unwrap().denoise(&mut cloud.clone(), 1.0, &Context::default())
            });
        });
    }
}

criterion_group!(benches, frame);
criterion_main!(benches);
