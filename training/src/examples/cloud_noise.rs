//! Noise for clouds, in point spacings. It lies along `view` if there is one.

use crate::{Vector, random::Random, shapes::Shape};
use std::f64::consts::TAU;

const MODES: usize = 32;

/// Independent noise, on all points or on some, and at times with long tails or steps. At times
/// it has no tails along `up`, as that of rounding has none: such a sheet is no thin wall.
pub fn white(
    clean: &[(Vector, usize)],
    sigma: f64,
    (view, up): (Option<Vector>, Vector),
    random: &mut Random,
) -> Vec<Vector> {
    let long_tails = random.chance(0.1);
    let no_tails = !long_tails && random.chance(0.14);
    let noisy_share = if random.chance(0.07) { random.between(0.05, 0.6) } else { 1.0 };
    let stair = random.chance(0.3).then(|| sigma * random.between(0.7, 2.5));
    let seen = clean.iter().map(|&(point, _)| {
        let mut noise = view.map_or(random.vector(), |view| view * random.gaussian());
        if no_tails {
            let axis = view.unwrap_or(up);
            noise += axis * (random.between(-1.0, 1.0) * 3f64.sqrt() - axis.dot(&noise));
        }
        let size = sigma * if long_tails { 0.7 * (0.5 * random.gaussian()).exp() } else { 1.0 };
        stepped(point + noise * size * f64::from(random.chance(noisy_share)), view, stair)
    });
    seen.collect()
}

/// A smooth random field of unit variance, whose correlation falls to 0.6 over this distance.
pub fn wavy_field(correlation: f64, random: &mut Random) -> impl Fn(&Vector) -> f64 + use<> {
    let modes = [(); MODES].map(|()| (random.vector() / correlation, random.between(0.0, TAU)));
    move |point| {
        let sum: f32 =
            modes.iter().map(|(wave, phase)| ((wave.dot(point) + phase) as f32).sin()).sum();
        f64::from(sum) / (MODES as f64 / 2.0).sqrt()
    }
}

/// Noise that neighbours share, under a little that they do not; and the distance over which they do.
pub fn waves(
    shape: &Shape,
    clean: &[(Vector, usize)],
    view: Option<Vector>,
    random: &mut Random,
) -> (Vec<Vector>, f64) {
    let (correlation, height) = (random.scale(0.8, 3.1), random.scale(0.03, 0.6));
    let field = wavy_field(correlation, random);
    let speckle = height * random.between(0.01, 0.6);
    let stair = random.chance(0.4).then(|| height * random.between(0.7, 3.0));
    let seen = clean.iter().map(|&(point, face)| {
        let error = height * field(&point) + speckle * random.gaussian();
        let way = view.unwrap_or_else(|| shape.area_vector(shape.faces[face]).normalize());
        stepped(point + way * error, view, stair)
    });
    (seen.collect(), correlation)
}

/// The point with its depth rounded to a multiple of `stair`.
fn stepped(point: Vector, view: Option<Vector>, stair: Option<f64>) -> Vector {
    let Some((view, stair)) = view.zip(stair) else { return point };
    point + view * ((point.dot(&view) / stair).round() * stair - point.dot(&view))
}
