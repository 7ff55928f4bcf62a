//! Joins the pieces of a face that a groove or a gap in the scan has cut apart, and the lobes of one that
//! is out of round.

use crate::{
    growth::Region,
    least_squares::{Sample, refined, variance},
    scene::Scene,
    shape::Shape,
};
use geom_core::{Bounds, Point, quantile, sort_by_number};
use geom_neighbors::Tiles;
use std::mem::discriminant;

/// The widest gap, as a fraction of the smaller piece's diagonal.
const WIDEST_GAP: f64 = 0.2;
/// One shape for both may raise each piece's variance by so much of the noise's, and by so many points'
/// worth on top.
const MOST_RISE: f64 = 0.15;
const CHANCE: f64 = 12.0;
/// Lobes stray from one shape by at most this fraction of its radius, as a root mean square, and meet
/// with a step of at most so many deviations of the noise.
const MOST_LOBING: f64 = 0.01;
const HIGHEST_STEP: f64 = 1.5;
/// Pieces whose normals have a smaller cosine, 18 degrees, are not tried, nor those that lie so many
/// times the noise or the lobing apart.
const LEAST_COSINE: f64 = 0.95;
const FARTHEST: f64 = 20.0;
const FITTED: usize = 1000;

pub fn merged(scene: &Scene, mut pieces: Vec<Region>) -> Vec<Region> {
    sort_by_number(&mut pieces, |piece| piece.points.len() as f64);
    let bounds: Vec<Bounds> =
        pieces.iter().map(|piece| Bounds::of(&places(scene, piece))).collect();
    let mut rest: Vec<(Region, Bounds)> = pieces.into_iter().zip(bounds).collect();
    let mut faces = Vec::new();
    while let Some((mut face, mut bounds)) = rest.pop() {
        let mut next = rest.len();
        while let Some(index) = next.checked_sub(1) {
            let (piece, theirs) = &rest[index];
            let gap = WIDEST_GAP * theirs.diagonal();
            let between =
                (theirs.min - bounds.max).sup(&(bounds.min - theirs.max)).sup(&Point::zeros());
            next = index;
            if let Some(both) =
                (between.norm() <= gap).then(|| joined(scene, &face, piece, gap)).flatten()
            {
                face = both;
                bounds = bounds.with(&theirs.min).with(&theirs.max);
                rest.remove(index);
                next = rest.len();
            }
        }
        faces.push(face);
    }
    faces
}

fn places(scene: &Scene, piece: &Region) -> Vec<Point> {
    piece.points.iter().map(|&point| scene.points[point as usize]).collect()
}

fn radius(shape: &Shape) -> f64 {
    match shape {
        Shape::Plane { .. } => 0.0,
        Shape::Sphere { radius, .. } => *radius,
        Shape::Cylinder(side) | Shape::Cone(side) => side.radius,
    }
}

/// Both as one, if they are parts of one face.
fn joined(scene: &Scene, face: &Region, piece: &Region, gap: f64) -> Option<Region> {
    let is_alike = discriminant(&face.shape) == discriminant(&piece.shape);
    let lobing =
        if is_alike { MOST_LOBING * radius(&face.shape).min(radius(&piece.shape)) } else { 0.0 };
    let is_close = |Sample { point, weight, .. }: &Sample| {
        face.shape.normal(point).dot(&piece.shape.normal(point)).abs() > LEAST_COSINE
            && face.shape.distance(point).abs() < FARTHEST * lobing.max(weight.sqrt().recip())
    };
    scene.samples(&piece.points, 32).iter().all(is_close).then_some(())?;

    let points = [&face.points[..], &piece.points].concat();
    let shape = refined(face.shape, &scene.samples(&points, 4 * FITTED));
    // In variances of the noise.
    let rise = |part: &Region| {
        let samples = scene.samples(&part.points, FITTED);
        variance(&shape, &samples) - variance(&part.shape, &samples) - CHANCE / samples.len() as f64
    };
    let (rise, deviation) =
        (rise(face).max(rise(piece)), scene.deviations[piece.points[0] as usize]);
    // A lobed bore goes round; nearly flat pieces would pass on their large radius.
    let lobing = lobing.min(MOST_LOBING * gap / WIDEST_GAP);
    (rise < MOST_RISE + (lobing / deviation).powi(2)).then_some(())?;

    let edge = facing_edge(&places(scene, face), &places(scene, piece), gap);
    let step = |place: &Point| face.shape.distance(&piece.shape.project(place)).abs();
    let step = quantile(edge.iter().map(step), 0.5)?;
    let of_form = face.misfit(scene).max(0.0).sqrt();
    (rise < MOST_RISE || step < (HIGHEST_STEP + 2.0 * of_form) * deviation)
        .then_some(Region { shape, points })
}

/// The points of the second that are nearest to the first, if any lie within `gap` of it.
fn facing_edge(first: &[Point], second: &[Point], gap: f64) -> Vec<Point> {
    let nearest = Tiles::new(first).nearest_to_each(second);
    let gaps: Vec<f64> = nearest
        .iter()
        .zip(second)
        .map(|(&index, place)| (first[index as usize] - place).norm())
        .collect();
    let widest = quantile(gaps.iter().copied(), 0.02).unwrap_or_default().min(gap);
    second.iter().zip(gaps).filter(|(_, gap)| *gap <= widest).map(|(place, _)| *place).collect()
}
