use super::{ANY, Sample, Told, layers, pair_network};
use geom_core::Point;
use nalgebra::Matrix3;

const MEDIUM: [f64; 2] = [0.14, 0.2];
const HEAVY: [f64; 2] = [0.5, 0.6];
const THICK: [f64; 2] = [0.85, 1.0];

/// Each layer's stride through the nearest points, its phase, and its onset. Stride 0 goes on a second step.
#[rustfmt::skip]
const LAYERS: [((usize, usize), [f64; 2]); 14] = [
    ((3, 0), ANY), ((0, 0), HEAVY), ((2, 0), THICK), ((4, 2), MEDIUM), ((0, 1), THICK), ((1, 0), ANY), ((4, 1), ANY),
    ((2, 1), HEAVY), ((0, 2), MEDIUM), ((3, 2), THICK), ((1, 0), THICK), ((4, 3), HEAVY), ((2, 0), ANY), ((1, 0), ANY),
];

fn list(nearest: &[Vec<usize>], point: usize, (stride, phase): (usize, usize)) -> Vec<usize> {
    let pick = |place: usize| match stride {
        0 => nearest[nearest[point][63 - 3 * place - phase]][63 - (5 * place + phase) % 16],
        _ => nearest[point][1 + place * stride + phase],
    };
    std::iter::once(point).chain((0..15).map(pick)).collect()
}

/// Where the network moves the points.
pub fn denoise(points: &[Point], told: Told) -> Vec<Point> {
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
        let normal: Point = eigen.eigenvectors.column(eigen.eigenvalues.imin()).into();
        let facing =
            told.viewpoint.map(|from| (points[point] - from).normalize().dot(&normal).abs());
        let across = Told { deviation: told.deviation * facing.unwrap_or(1.0).max(0.4), ..told };
        Sample::new([points[point], normal], 0.7 * radii.sum::<f64>() / 16.0, across, facing)
    };
    let mut samples: Vec<_> = (0..points.len()).map(start).collect();
    for (layer, (pick, onset)) in
        layers(include_bytes!("../../../weights/cloud.f32")).iter().zip(LAYERS)
    {
        let reach = if pick.0 == 0 { 3.0 } else { (pick.0 as f64).sqrt() };
        let before = samples.clone();
        for (point, sample) in samples.iter_mut().enumerate() {
            let gate = sample.gate(onset);
            if gate == 0.0 {
                continue;
            }
            let output = pair_network(layer, &before, &list(&nearest, point, pick), reach, gate);
            (sample.state, sample.normal) = (output.state, output.normal);
            sample.position += gate * output.step;
        }
    }
    samples.iter().map(|sample| sample.position).collect()
}
