//! A remix beside the first split, and a whole texture.
#![allow(clippy::unwrap_used, missing_docs)]

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Attribute, Context, Domain, Surface};
use geom_shapes::{Base, Relief, bumpy_mesh, plane};
use image::{Rgb, RgbImage};
use sd_detail::{Detail, DetailParams, TextureParams, filter_texture};

fn detail(criterion: &mut Criterion) {
    let (params, cx) = (DetailParams::default(), Context::default());
    let mut group = criterion.benchmark_group("detail");
    for cells in [40, 120] {
        let mesh = bumpy_mesh(Base::Cube, Relief::Bumps, cells, 1).surface;
        let faces = mesh.triangles().len();
        group.sample_size(10).throughput(Throughput::Elements(faces as u64));
        // A new surface each time, so that the split pays for the factorisation.
        let fresh = || Surface::mesh(mesh.positions().to_vec(), mesh.triangles().to_vec()).unwrap();
        let split = |mesh: Surface| Detail::split(&mesh, 3, &params, &cx).unwrap();
        group.bench_function(BenchmarkId::new("split", faces), |bencher| {
            bencher.iter_batched(fresh, split, BatchSize::LargeInput);
        });
        group.bench_function(BenchmarkId::new("remix", faces), |bencher| {
            let detail = split(fresh());
            bencher.iter(|| detail.mix(&[1.0, 2.0, 0.5], None, &cx).unwrap());
        });
    }
}

fn texture(criterion: &mut Criterion) {
    const SIDE: u32 = 1024;
    let mut mesh = plane(50);
    let uvs: Vec<f64> = mesh.positions().iter().flat_map(|p| [p.x + 0.5, p.y + 0.5]).collect();
    mesh.set_attribute(Attribute::new(Attribute::UV, Domain::Vertex, 2, uvs).unwrap()).unwrap();
    let grainy_checks = |x: u32, y: u32| {
        let grain = |channel: u32| ((y * SIDE + x) * 3 + channel).wrapping_mul(0x9e37_79b9) >> 27;
        Rgb([0u32, 1, 2].map(|channel| (60 + 120 * ((x / 64 + y / 64) % 2) + grain(channel)) as u8))
    };
    let image = RgbImage::from_fn(SIDE, SIDE, grainy_checks).into();
    let (params, cx) = (TextureParams::default(), Context::default());
    let mut group = criterion.benchmark_group("texture");
    group.sample_size(10).throughput(Throughput::Elements(u64::from(SIDE * SIDE)));
    group.bench_function("1024x1024", |bencher| {
        bencher.iter(|| filter_texture(&mesh, &image, None, &params, &[0.0], &cx).unwrap());
    });
}

criterion_group!(benches, detail, texture);
criterion_main!(benches);
