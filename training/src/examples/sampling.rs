//! Ways to place about `count` points on a shape. Each comes with its face, in the faces' order.

use crate::{Vector, random::Random, shapes::Shape};

/// Random points: independent, or with each face given its due. The density changes by a factor of e for each `1 / slope` along `slope`.
pub fn scattered(
    shape: &Shape,
    count: usize,
    slope: Vector,
    random: &mut Random,
) -> Vec<(Vector, usize)> {
    let mut total = 0.0;
    let running = shape.faces.iter().map(|&face| {
        total +=
            shape.area_vector(face).norm() * shape.centre(face).dot(&slope).clamp(-1.5, 1.5).exp();
        total
    });
    let running: Vec<f64> = running.collect();
    let stratified = random.chance(0.5);
    let place = |index: usize| {
        let [share, u, v] = [(); 3].map(|()| random.between(0.0, 1.0));
        let at = total * if stratified { (index as f64 + 0.5) / count as f64 } else { share };
        let face = running.partition_point(|&sum| sum < at);
        let ([a, b, c], (u, v)) = (shape.corners(shape.faces[face]), (u.min(v), u.max(v)));
        (a * u + b * (v - u) + c * (1.0 - v), face)
    };
    let mut samples: Vec<_> = (0..count).map(place).collect();
    samples.sort_by_key(|sample| sample.1);
    samples
}

/// Where rays along `view` meet the shape. They are `ratio` times closer within a scan line.
pub fn scanned(
    shape: &Shape,
    count: usize,
    view: Vector,
    ratio: f64,
    random: &mut Random,
) -> Vec<(Vector, usize)> {
    let seen: f64 =
        shape.faces.iter().map(|&face| shape.area_vector(face).dot(&view).abs() / 2.0).sum();
    let (step, across) = ((seen / count as f64).sqrt(), view.cross(&random.vector()).normalize());
    let axes = [across * ratio.sqrt() / step, view.cross(&across) / ratio.sqrt() / step];
    let mut samples = Vec::new();
    for (index, &face) in shape.faces.iter().enumerate() {
        let corners = shape.corners(face);
        let [x, y] = axes.map(|axis| Vector::from(corners.map(|corner| corner.dot(&axis))));
        for row in y.min().ceil() as i64..=y.max().floor() as i64 {
            for column in x.min().ceil() as i64..=x.max().floor() as i64 {
                let shares = x.add_scalar(-column as f64).cross(&y.add_scalar(-row as f64));
                let shares = shares / shares.sum();
                if shares.iter().all(|&share| share >= 0.0) {
                    samples.push(((0..3).map(|i| corners[i] * shares[i]).sum(), index));
                }
            }
        }
    }
    samples
}

/// The shape's vertices, which are more evenly spread than independent points.
pub fn vertices(shape: &Shape) -> Vec<(Vector, usize)> {
    let fans = shape.fans();
    (0..)
        .zip(&shape.points)
        .map(|(vertex, &point)| (point, fans.of(vertex)[0] as usize / 4))
        .collect()
}

/// The point of a triangle that is closest to `point`.
pub fn closest_on(corners: [Vector; 3], point: Vector) -> Vector {
    let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
    let beyond = (0..3).filter_map(|side| {
        let (start, along) = (corners[side], corners[(side + 1) % 3] - corners[side]);
        let share = || ((point - start).dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
        (along.cross(&(point - start)).dot(&normal) < 0.0).then(|| start + along * share())
    });
    let nearest =
        beyond.min_by(|a, b| (a - point).norm_squared().total_cmp(&(b - point).norm_squared()));
    nearest.unwrap_or_else(|| {
        point - normal * (normal.dot(&(point - corners[0])) / normal.norm_squared())
    })
}
