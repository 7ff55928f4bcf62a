//! Noise for meshes, in mean edge lengths.

use super::cloud_noise::wavy_field;
use crate::{Vector, random::Random, shapes::Shape};

/// Independent noise along the normals or in any direction, on this fraction of the vertices.
pub fn white(shape: &Shape, sigma: f64, share: f64, random: &mut Random) -> Vec<Vector> {
    let kind = random.between(0.0, 1.0);
    let noise = shape.vertex_normals().into_iter().map(|normal| {
        let vector = match kind {
            ..0.7 => normal * random.gaussian(),
            ..0.87 => random.direction() * random.gaussian(),
            _ => random.vector() * 0.58,
        };
        vector * sigma * f64::from(random.chance(share))
    });
    noise.collect()
}

/// A random field of unit variance, blurred `passes` times, and more so along `grain`.
fn field(shape: &Shape, passes: usize, grain: Vector, random: &mut Random) -> Vec<f64> {
    let white = shape.points.iter().map(|_| random.gaussian()).collect();
    let values = blur(shape, white, passes, grain, 1.5);
    let rms = (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt();
    values.into_iter().map(|value| value / rms).collect()
}

/// Means over each vertex's neighbours. Its own value counts `own`, and keeps all of it at 2.25.
fn blur(shape: &Shape, mut values: Vec<f64>, passes: usize, grain: Vector, own: f64) -> Vec<f64> {
    let weigh = |[from, to]: [usize; 2]| {
        let along = (shape.points[to] - shape.points[from]).normalize().dot(&grain);
        (from, to, 0.5 * (along * along - 0.5 * grain.norm_squared()).exp())
    };
    let sides: Vec<_> = shape.sides().map(weigh).collect();
    for _ in 0..passes {
        let mut sums: Vec<(f64, f64)> = values.iter().map(|&value| (own * value, 2.25)).collect();
        for &(from, to, weight) in &sides {
            for (here, there) in [(from, to), (to, from)] {
                sums[here].0 += weight * values[there];
                sums[here].1 += weight;
            }
        }
        values = sums.into_iter().map(|(sum, weight)| sum / weight).collect();
    }
    values
}

/// Waves along the normals, and the distance over which they are correlated.
pub fn waves(shape: &Shape, sigma: f64, random: &mut Random) -> (Vec<Vector>, f64) {
    let (correlation, speckle) = (random.scale(0.45, 2.4), random.between(-0.4, 0.4).max(0.0));
    let field = wavy_field(correlation, random);
    let each = shape.points.iter().zip(shape.vertex_normals());
    let noise =
        each.map(|(point, normal)| normal * (field(point) + speckle * random.gaussian()) * sigma);
    (noise.collect(), correlation)
}

/// A depth camera's error along z: blotches, wide waves, more on slopes, and often steps. With it
/// comes about the distance over which it is correlated.
pub fn depth(shape: &Shape, random: &mut Random) -> (Vec<Vector>, f64) {
    let heavy = random.chance(0.7);
    let sigma = if heavy { random.between(0.12, 0.65) } else { random.scale(0.02, 0.2) };
    let angle = random.between(0.0, 7.0);
    let grain = Vector::new(angle.cos(), angle.sin(), 0.0) * random.between(0.0, 2.0);
    let passes = [0, 0, 1, 1, 1, 2, 3][random.below(7)];
    let fine = field(shape, passes, grain, random);
    let (wide, wide_share) =
        (field(shape, 4 + random.below(20), grain, random), random.between(0.0, 0.7));
    let (speckle, slope_share) = (random.between(0.0, 0.4), random.between(-0.4, 0.6).max(0.0));
    let stair = if random.chance(0.65) { sigma * random.between(0.7, 3.0) } else { 1e-9 };
    let noise = shape.vertex_normals().into_iter().enumerate().map(|(vertex, normal)| {
        let slope = normal.xy().norm() / normal.z.abs().max(0.3);
        let rough = (fine[vertex] + speckle * random.gaussian()) * (slope * slope_share).hypot(1.0);
        let z = shape.points[vertex].z;
        let seen = z + sigma * (rough + wide_share * wide[vertex]);
        Vector::z() * ((seen / stair.min(1.2)).round() * stair.min(1.2) - z)
    });
    (noise.collect(), (0.7 * passes as f64 + 3.0 * wide_share * wide_share).sqrt())
}

/// What a camera makes of a view: its optics round the creases, its depths are warped over many
/// pixels, and then comes the error of [`depth`], which is what this gives.
pub fn camera(shape: &mut Shape, random: &mut Random) -> (Vec<Vector>, f64) {
    let depths = shape.points.iter().map(|point| point.z).collect();
    let blurred = blur(shape, depths, 1 + random.below(3), Vector::zeros(), 2.25);
    let share = if random.chance(0.65) { random.between(0.2, 1.0) } else { 0.0 };
    let warp = field(shape, 10 + random.below(40), Vector::zeros(), random);
    let height = random.between(-0.2, 0.4).max(0.0);
    for ((point, blurred), warp) in shape.points.iter_mut().zip(blurred).zip(warp) {
        point.z += share * (blurred - point.z) + height * warp;
    }
    depth(shape, random)
}
