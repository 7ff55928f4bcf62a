//! Finding a frame's noise, and taking it off.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_depth::{DepthFilter, DepthParams};
use geom_core::{Context, PixelGrid, Point, Sensor, Stage, Surface};
use geom_shapes::sensors::{Camera, depth_frame};

fn with_grid(mut cloud: Surface, width: usize) -> Surface {
    let count = cloud.positions().len();
    let grid = PixelGrid::new(width, count / width, (0..count as u32).collect()).unwrap();
    cloud.set_sensor(Sensor::at(Point::zeros()).with_grid(grid)).unwrap();
    cloud
}

fn frame(criterion: &mut Criterion) {
    let filter = DepthFilter::new(DepthParams::default()).unwrap();
    let mut group = criterion.benchmark_group("frame");
    for (width, height) in [(320, 240), (640, 480)] {
        let cloud =
            with_grid(depth_frame(width, height, Camera::Triangulating(0.0029), 1).seen, width);
        group.sample_size(10).throughput(Throughput::Elements((width * height) as u64));
        group.bench_function(BenchmarkId::from_parameter(width * height), |bencher| {
            bencher.iter(|| filter.apply(&mut cloud.clone(), &Context::default()).unwrap());
        });
    }
}

criterion_group!(benches, frame);
criterion_main!(benches);
