//! The paper's formulas in plain f64, which the vector kernels must equal.

use crate::{filter, largest_gap, smoothed};
use geom_core::{Context, Length, Normal, Point, PositionUpdater, Samples, Surface};
use geom_neighbors::{Tiles, mean_edge, simd};
use geom_shapes::{Noise, add_noise, cube, strategies::*, transformed};
use nalgebra::{Matrix3, Matrix4, Similarity3, Vector3};
use proptest::prelude::*;

/// The default widths, and those of the scores.
const SIGMA_S: f64 = 2.0;
const SIGMA_B: f64 = 1.0;
const SIGMA_R: f64 = 1.0;
const SIGMA_D: f64 = 2.5;
const SIGMA_Q: f64 = 0.8;

/// In mean edges. The vector exponential is good to 4e-6, and `1 / mu` magnifies that 30 times.
const TOLERANCE: f64 = 1e-3;

/// All in mean edges, about the first vertex. Quadrics are the paper's 4 by 4 matrices.
struct Twin {
    unit: f64,
    origin: Point,
    points: Vec<Point>,
    tiles: Tiles,
    areas: Vec<f64>,
    normals: Vec<Normal>,
    quadrics: Vec<Matrix4<f64>>,
}

fn gaussian(squared: f64, sigma: f64) -> f64 {
    (-squared.max(0.0) / (2.0 * sigma * sigma)).exp()
}

fn value(quadric: &Matrix4<f64>, point: Point) -> f64 {
    point.push(1.0).dot(&(quadric * point.push(1.0)))
}

impl Twin {
    fn new(samples: &Samples, sample_normals: &[Normal]) -> Self {
        let (unit, origin) = (mean_edge(samples).unwrap(), samples.vertices()[0]);
        let points: Vec<Point> = samples.vertices().iter().map(|p| (p - origin) / unit).collect();
        let (count, tiles) = (points.len(), Tiles::new(&points));
        let (mut areas, mut normals) = (vec![0.0; count], vec![Normal::zeros(); count]);
        let mut quadrics = vec![Matrix4::zeros(); count];
        for (sample, normal) in sample_normals.iter().enumerate() {
            let plane = normal.push(-normal.dot(&(samples.positions()[sample] - origin)) / unit);
            let corners =
                samples.topology().map_or(vec![sample as u32], |t| t.faces()[sample].into());
            let area = samples.areas()[sample] / 3.0;
            for vertex in corners.into_iter().map(|corner| corner as usize) {
                areas[vertex] += area;
                normals[vertex] += area * normal;
                quadrics[vertex] += area * plane * plane.transpose();
            }
        }
        for vertex in 0..count {
            normals[vertex] /= areas[vertex];
            quadrics[vertex] /= areas[vertex];
        }
        let mut twin = Self { unit, origin, points, tiles, areas, normals, quadrics };
        twin.average(SIGMA_B, f64::INFINITY);
        twin.average(SIGMA_S, SIGMA_R);
        twin
    }

    /// Each neighbour within two widths, with its area times the spatial Gaussian.
    fn near(&self, vertex: usize, sigma: f64) -> impl Iterator<Item = (usize, f64)> {
        self.tiles.within(self.points[vertex], 2.0 * sigma).into_iter().map(move |near| {
            let other = near.index as usize;
            (other, self.areas[other] * gaussian(near.distance_squared, sigma))
        })
    }

    fn average(&mut self, sigma: f64, range: f64) {
        let mean = |vertex: usize| {
            let (mut sum, mut total) = (Matrix4::<f64>::zeros(), 0.0);
            for (other, weight) in self.near(vertex, sigma) {
                let quadric = &self.quadrics[other];
                let weight = weight * gaussian(value(quadric, self.points[vertex]), range);
                sum += weight * quadric;
                total += weight;
            }
            sum.unscale(total)
        };
        self.quadrics = (0..self.points.len()).map(mean).collect();
    }

    fn placed(&self, vertex: usize, constrained: bool) -> Point {
        let (quadric, point) = (self.quadrics[vertex], self.points[vertex]);
        let a: Matrix3<f64> = quadric.fixed_view::<3, 3>(0, 0).into();
        let downhill = -(quadric * point.push(1.0)).xyz();
        let step = if constrained {
            let n: Normal = self.near(vertex, SIGMA_B).map(|(p, w)| w * self.normals[p]).sum();
            n * n.dot(&downhill) / n.dot(&(a * n))
        } else {
            (a + Matrix3::from_diagonal_element(0.03)).cholesky().unwrap().solve(&downhill)
        };
        self.origin + (point + step) * self.unit
    }

    fn score(&self, vertex: usize) -> f64 {
        let fit =
            |other: usize| gaussian(value(&self.quadrics[vertex], self.points[other]), SIGMA_Q);
        let fitted: f64 =
            self.near(vertex, SIGMA_D).map(|(other, weight)| weight * fit(other)).sum();
        fitted / self.near(vertex, SIGMA_D).map(|(other, _)| self.areas[other]).sum::<f64>()
    }

    fn all<T>(&self, each: impl Fn(usize) -> T) -> Vec<T> {
        (0..self.points.len()).map(each).collect()
    }
}

fn assert_equals_twin(surface: &Surface) {
    let (samples, cx) = (Samples::new(surface).unwrap(), Context::default());
    let twin = Twin::new(&samples, samples.normals());
    let placed = [false, true].map(|mode| (mode, twin.all(|vertex| twin.placed(vertex, mode))));
    let scores = twin.all(|vertex| twin.score(vertex));
    for (name, level) in simd::levels() {
        simd::with_level(level, || {
            for (constrained, plain) in &placed {
                let gap =
                    largest_gap(smoothed(surface, *constrained).positions(), plain) / twin.unit;
                assert!(gap < TOLERANCE, "{name}, constrained {constrained}: {gap} edges off");
            }
            let field = filter(|_| ()).field(&samples, &cx).unwrap();
            let (sigma_d, sigma_q) = (Length::Natural(SIGMA_D), Length::Natural(SIGMA_Q));
            let fast = field.scores(sigma_d, sigma_q, &cx).unwrap();
            let mismatch = field.mismatch(sigma_q).unwrap();
            for (vertex, (other, _)) in
                twin.all(|v| twin.near(v, 1.0).last().unwrap()).into_iter().enumerate()
            {
                assert!(
                    (fast[vertex] - scores[vertex]).abs() < TOLERANCE,
                    "{name}: score {vertex}"
                );
                let plain = value(&twin.quadrics[other], twin.points[vertex]);
                let offset = samples.vertices()[vertex] - samples.vertices()[other];
                assert!(
                    (field.quadric(other).at(offset) / twin.unit.powi(2) - plain).abs() < TOLERANCE
                );
                assert!(
                    (f64::from(mismatch(other, (offset / field.unit()).cast().into()))
                        * 2.0
                        * SIGMA_Q
                        * SIGMA_Q
                        - plain)
                        .abs()
                        < TOLERANCE
                );
            }
        });
    }
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn kernels_equal_the_twin(surface in prop_oneof![noisy_mesh(), noisy_cloud()]) {
        assert_equals_twin(&surface);
    }
}

#[test]
fn kernels_equal_the_twin_far_from_the_origin() {
    let far = Similarity3::new(Vector3::repeat(5e6), Vector3::new(0.3, 0.2, 0.1), 1.0);
    assert_equals_twin(&transformed(&add_noise(&cube(6), Noise::Isotropic(0.2), 1), &far));
}

#[test]
fn kernels_equal_the_twin_on_a_strip_of_ten_thousand_edges() {
    let point = |i: u32| Point::new(f64::from(i / 2), f64::from(i % 2), 0.3 * f64::from(i).sin());
    let faces =
        (0..10_000).flat_map(|i| [[0, 2, 1], [1, 2, 3]].map(|face| face.map(|v| 2 * i + v)));
    let strip = Surface::mesh((0..20_002).map(point).collect(), faces.collect()).unwrap();
    let slanted = Similarity3::new(Vector3::zeros(), Vector3::new(0.5, 0.7, 0.9), 1.0);
    assert_equals_twin(&transformed(&strip, &slanted));
}

#[test]
fn the_updater_equals_the_twin_of_the_target_planes() {
    let mut mesh = add_noise(&cube(6), Noise::AlongNormals(0.2), 2);
    let targets = Samples::new(&cube(6)).unwrap().normals().to_vec();
    let twin = Twin::new(&Samples::new(&mesh).unwrap(), &targets);
    filter(|_| ()).update(&mut mesh, &targets, &Context::default()).unwrap();
    let gap = largest_gap(mesh.positions(), &twin.all(|vertex| twin.placed(vertex, false)));
    assert!(gap < TOLERANCE * twin.unit, "{gap}");
}
