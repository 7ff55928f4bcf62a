//! One layer on a mesh, without the search for its neighbours.
#![allow(missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filter_learned::network::{
    mesh::Mesh,
    noise::{Noise, Onset},
    triangles::Input,
    weights::{LAYER_SIZE, Layer},
};
use geom_core::Fans;
use geom_neighbors::simd::{dispatch, level};

fn layer(criterion: &mut Criterion) {
    let weights: Vec<f32> = (0..LAYER_SIZE).map(|index| 0.01 * (index as f32).sin()).collect();
    let mut group = criterion.benchmark_group("layer");
    for subdivisions in [5, 7] {
        let sphere = geom_shapes::sphere(subdivisions);
        let points: Vec<_> = sphere.positions().iter().map(|&point| point.into()).collect();
        let (faces, border) = (sphere.triangles(), vec![false; points.len()]);
        let noises = &vec![Noise { deviation: 0.001, ..Noise::default() }; points.len()];
        let input = Input { vertices: &points, faces, border: &border, noises };
        let fans = || Fans::of_corners(points.len(), faces, 0..faces.len() as u32);
        group.sample_size(10).throughput(Throughput::Elements(faces.len() as u64));
        group.bench_function(BenchmarkId::from_parameter(faces.len()), |bencher| {
            dispatch!(level(), simd => {
                let (mesh, mut progress) = Mesh::new(simd, input, fans, None);
                bencher.iter(|| mesh.advance(&Layer::new(&weights, 0), (0, Onset::ANY), &mut progress));
            });
        });
    }
}

criterion_group!(benches, layer);
criterion_main!(benches);
