use super::{Sample, layers, pair_network};
use geom_core::Point;
use nalgebra::Matrix3;

/// Each layer's stride through the nearest points, and its phase. Stride 0 goes on a second step.
#[rustfmt::skip]
const PICKS: [(usize, usize); 14] = [
    (4, 0), (0, 0), (2, 0), (4, 2), (0, 1), (1, 0), (4, 1), (2, 1), (0, 2), (3, 2), (1, 0), (4, 3), (2, 0), (1, 0),
];

fn list(nearest: &[Vec<usize>], point: usize, (stride, phase): (usize, usize)) -> Vec<usize> {
    let pick = |place: usize| match stride {
        0 => nearest[nearest[point][63 - 3 * place - phase]][63 - (5 * place + phase) % 16],
        _ => nearest[point][1 + place * stride + phase],
    };
    std::iter::once(point).chain((0..15).map(pick)).collect()
}

/// Where the network moves the points.
pub fn denoise(points: &[Point]) -> Vec<Point> {
    let distance = |a: usize, b: usize| (points[a] - points[b]).norm();
    let by_distance = |point| {
        let mut others: Vec<usize> = (0..points.len()).collect();
        others.sort_by(|&a, &b| distance(point, a).total_cmp(&distance(point, b)));
        others
    };
    let nearest: Vec<_> = (0..points.len()).map(by_distance).collect();
    let start = |point: usize| {
        let radii = nearest[point][1..=16].iter().map(|&other| distance(other, nearest[other][16]));
        let patch = [&nearest[point][..48], &list(&nearest, point, (0, 0))[1..]].concat();
        let centre = patch.iter().map(|&other| points[other]).sum::<Point>() / 63.0;
        let offsets = patch.iter().map(|&other| points[other] - centre);
        let eigen = offsets.map(|d| d * d.transpose()).sum::<Matrix3<f64>>().symmetric_eigen();
        let normal = eigen.eigenvectors.column(eigen.eigenvalues.imin()).into();
        Sample::new(points[point], normal, 0.7 * radii.sum::<f64>() / 16.0)
    };
    let mut samples: Vec<_> = (0..points.len()).map(start).collect();
    for (layer, pick) in layers(include_bytes!("../../../weights/cloud.f32")).iter().zip(PICKS) {
        let reach = if pick.0 == 0 { 3.0 } else { (pick.0 as f64).sqrt() };
        let before = samples.clone();
        for (point, sample) in samples.iter_mut().enumerate() {
            let output = pair_network(layer, &before, &list(&nearest, point, pick), reach);
            (sample.state, sample.normal) = (output.state, output.normal);
            sample.position += output.step;
        }
    }
    samples.iter().map(|sample| sample.position).collect()
}
