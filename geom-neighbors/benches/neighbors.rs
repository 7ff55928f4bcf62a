//! Sorting, searching and the pair loop, on seeded points of a sphere.
#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use geom_core::{Context, Point};
use geom_neighbors::{Field, Pair, PairKernel, Pairs, Tiles, simd, simd::*};
use rand::{Rng, SeedableRng};
use std::sync::Arc;

/// A bilateral filter of normals, the typical load.
struct Bilateral;

impl PairKernel<3, 3, 3> for Bilateral {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 3],
        other: &[f32; 3],
        sums: &mut [S::f32s; 3],
    ) {
        let likeness = dot_shared::<S>(*own, *other).mul_add(20.0, -20.0);
        let weight = pair.weight(exp2(pair.simd, pair.distance_squared.mul_add(-6.5, likeness)));
        for axis in 0..3 {
            sums[axis] = weight.mul_add(other[axis], sums[axis]);
        }
    }
}

fn sphere(count: usize) -> Vec<Point> {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(0);
    let point = |_| {
        let (z, turn) =
            (rng.random_range(-1.0..1.0f64), rng.random_range(0.0..std::f64::consts::TAU));
        Point::new(turn.cos(), turn.sin(), 0.0) * (1.0 - z * z).sqrt() + Point::z() * z
    };
    (0..count).map(point).collect()
}

/// The radius on the unit sphere that holds this many of `count` points.
fn radius(neighbors: f64, count: usize) -> f64 {
    2.0 * (neighbors / count as f64).sqrt()
}

fn search(c: &mut Criterion) {
    let mut group = c.benchmark_group("search");
    for count in [100_000, 1_000_000] {
        let points = sphere(count);
        let tiles = Arc::new(Tiles::new(&points));
        group.sample_size(10).throughput(Throughput::Elements(count as u64));
        group.bench_function(BenchmarkId::new("tiles", count), |b| b.iter(|| Tiles::new(&points)));
        group.bench_function(BenchmarkId::new("pairs", count), |b| {
            b.iter(|| Pairs::new(tiles.clone(), radius(160.0, count), 1024));
        });
        for k in [16, 96] {
            let id = BenchmarkId::new(format!("nearest-{k}"), count);
            group.bench_function(id, |b| b.iter(|| tiles.nearest_table(k)));
        }
    }
}

fn pair_loop(c: &mut Criterion) {
    let (mut group, points) = (c.benchmark_group("pairs-a-second"), sphere(100_000));
    let pairs = Pairs::new(Tiles::new(&points), radius(160.0, points.len()), usize::MAX).unwrap();
    let normals = Field::from_fn(pairs.tiles(), |index| points[index].cast().into());
    group.sample_size(10);
    group.throughput(Throughput::Elements((pairs.mean_neighbors() * points.len() as f64) as u64));
    for (name, level) in simd::levels() {
        let pass = || pairs.sum(&Bilateral, &normals, &normals, &Context::default());
        group.bench_function(name, |b| simd::with_level(level, || b.iter(pass)));
    }
}

criterion_group!(benches, search, pair_loop);
criterion_main!(benches);
