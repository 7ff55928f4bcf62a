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

/// Where the network moves the points; and where they end, with their slides held to the noise.
pub fn denoise(points: &[Point]) -> [Vec<Point>; 2] {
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
    [samples.iter().map(|sample| sample.position).collect(), held(&samples, &nearest)]
}

fn held(samples: &[Sample], nearest: &[Vec<usize>]) -> Vec<Point> {
    let moved = |point: usize| samples[point].position - samples[point].input;
    let mean = |point, phase, of: &dyn Fn(usize) -> f64| {
        list(nearest, point, (4, phase)).into_iter().map(of).sum::<f64>() / 16.0
    };
    let root = |point: usize| samples[point].normal.dot(&moved(point)).abs().sqrt();
    let place = |point: usize| {
        let noise = 1.48 * mean(point, 1, &|other| mean(other, 0, &root)).powi(2);
        let own = moved(point) / noise;
        let plane = |other: usize| {
            let Sample { normal, position, .. } = samples[other];
            let gap = normal.dot(&(position - samples[point].position)) / noise;
            let theirs = moved(other).norm() / noise;
            let misfit = gap.powi(2) + 0.015 * normal.dot(&own).powi(2) + 0.03 * theirs.powi(2);
            let back = (samples[point].position - position).cross(&normal).dot(&own.cross(&normal));
            (((0.3 + misfit).powi(-4), normal), back)
        };
        let (planes, backs): (Vec<_>, Vec<_>) =
            list(nearest, point, (2, 0)).into_iter().map(plane).unzip();
        let sum = |of: fn(f64) -> f64| {
            planes.iter().zip(&backs).map(|(plane, &back)| plane.0 * of(back)).sum::<f64>()
        };
        let share = (2.0 * sum(|back| back.max(0.0)) / sum(f64::abs)).min(1.0);
        let slide = (own - super::mean(&planes, |normal| normal * normal.dot(&own))) * share;
        let freedom = geom_core::ramp(noise / samples[point].spacing, [0.15, 0.6]);
        let longest = freedom * (5.0 - own.norm()).max(0.5).max((own - slide).norm());
        let kept = if own.norm() <= 2.5 * freedom { slide } else { slide.cap_magnitude(longest) };
        samples[point].position - (slide - kept) * noise
    };
    (0..samples.len()).map(place).collect()
}
