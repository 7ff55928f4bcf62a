//! Points go on to their shapes, except where the scan shows that the surface is not there.

use crate::{growth::FREE, scene::Scene, shape::Shape, trust::Evidence};
use geom_core::{Kind, Normal, Point, parallel::*};

/// Two shapes meet in a crease if the cosine between them is less: 15 degrees.
const BLUNTEST: f64 = 0.966;
/// In deviations of the noise: how near to a crease a cloud's point is put on it, and a mesh's vertex,
/// whose edges would otherwise cut the corner.
const CREASE_IN_CLOUD: f64 = 1.0;
const CREASE_ON_MESH: f64 = 3.0;
/// Nor does a vertex go farther than this fraction of the way to a neighbour, which is then the nearer.
const CREASE_IN_EDGES: f64 = 0.45;

/// Where a point goes, the normal there, and how far it has gone from where it was.
#[derive(Clone, Copy)]
pub struct Move {
    pub place: Point,
    pub normal: Normal,
    pub weight: f64,
}

pub struct Snapper<'a> {
    pub evidence: Evidence<'a>,
    pub kind: Kind,
    /// In deviations of the noise.
    pub farthest: f64,
}

impl Snapper<'_> {
    pub fn moves(&self, members: &[Vec<u32>]) -> Vec<Option<Move>> {
        let trust = self.evidence.trust(members);
        (0..trust.len() as u32).into_par_iter().map(|point| self.move_of(point, &trust)).collect()
    }

    fn move_of(&self, point: u32, trust: &[f64]) -> Option<Move> {
        let Evidence { scene, shapes, labels, filtered, .. } = self.evidence;
        let (index, neighbors) = (point as usize, scene.neighbors(point));
        // It fades out towards what is free, and leaves no step.
        let around = neighbors.iter().map(|&other| trust[other as usize]).sum::<f64>()
            / neighbors.len() as f64;
        let weight = Some(trust[index].min(around)).filter(|&weight| weight > 0.0)?;

        let is_trusted =
            |&&other: &&u32| labels[other as usize] != FREE && trust[other as usize] > 0.0;
        let mut near: Vec<&Shape> = Vec::new();
        for shape in neighbors
            .iter()
            .filter(is_trusted)
            .map(|&other| &shapes[labels[other as usize] as usize])
        {
            if !near.iter().any(|&known| std::ptr::eq(known, shape)) {
                near.push(shape);
            }
        }
        let place = filtered[index].lerp(&self.on_shapes(point, &near), weight);

        let start = filtered[index] - scene.points[index];
        let farthest = (self.farthest * scene.noises[index].deviation).max(start.norm());
        let fraction = Some(within_ball(start, place - filtered[index], farthest))
            .filter(|&fraction| fraction > 0.0)?;
        Some(Move {
            place: filtered[index].lerp(&place, fraction),
            normal: near[0].normal(&place),
            weight: weight * fraction,
        })
    }

    /// The nearest place on the first shape, and on as many of the others as meet it close by.
    fn on_shapes(&self, point: u32, shapes: &[&Shape]) -> Point {
        let mut place = shapes[0].project(&self.evidence.filtered[point as usize]);
        let mut met = vec![shapes[0]];
        for &other in &shapes[1..] {
            let crosses =
                |shape: &&Shape| shape.normal(&place).dot(&other.normal(&place)).abs() < BLUNTEST;
            if met.len() < 3 && met.iter().all(crosses) {
                met.push(other);
                match intersection(&met, place).filter(|&to| self.is_close(point, to - place)) {
                    Some(to) => place = to,
                    None => drop(met.pop()),
                }
            }
        }
        place
    }

    fn is_close(&self, point: u32, slide: Point) -> bool {
        let deviation = self.evidence.scene.deviations[point as usize];
        if self.kind == Kind::Cloud {
            return slide.norm() <= CREASE_IN_CLOUD * deviation;
        }
        let ahead = |&other: &u32| {
            (self.evidence.filtered[other as usize] - self.evidence.filtered[point as usize])
                .dot(&slide)
                .abs()
        };
        let farthest = self.evidence.scene.neighbors(point).iter().map(ahead).fold(0.0, f64::max);
        slide.norm() <= CREASE_ON_MESH * deviation
            && slide.norm_squared() <= CREASE_IN_EDGES * farthest
    }
}

/// Gives each labelled point the label of the shape round it that its filtered place is nearest to.
pub fn nearest_labels(
    scene: &Scene,
    shapes: &[Shape],
    labels: &[u32],
    filtered: &[Point],
) -> Vec<u32> {
    let nearest = |(point, &label): (usize, &u32)| {
        let distance = |label: &u32| shapes[*label as usize].distance(&filtered[point]).abs();
        let near = scene.neighbors(point as u32).iter().map(|&other| labels[other as usize]);
        let near = near.filter(|&other| label != FREE && other != FREE);
        near.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(FREE)
    };
    labels.par_iter().enumerate().map(nearest).collect()
}

/// The greatest fraction of `step` that keeps `start` within `radius` of the origin, where it is now.
fn within_ball(start: Point, step: Point, radius: f64) -> f64 {
    if (start + step).norm() <= radius {
        return 1.0;
    }
    let (along, square) = (start.dot(&step), step.norm_squared());
    ((along * along + square * (radius * radius - start.norm_squared())).max(0.0).sqrt() - along)
        / square
}

/// The point near `place` that lies on two or three shapes, by Newton's method.
fn intersection(shapes: &[&Shape], mut place: Point) -> Option<Point> {
    for _ in 0..3 {
        let [first, second] = [shapes[0], shapes[1]].map(|shape| shape.normal(&place));
        let third = shapes
            .get(2)
            .map_or_else(|| first.cross(&second).normalize(), |shape| shape.normal(&place));
        let distances =
            Point::from_fn(|row, _| shapes.get(row).map_or(0.0, |shape| shape.distance(&place)));
        place -=
            nalgebra::Matrix3::from_columns(&[first, second, third]).transpose().try_inverse()?
                * distances;
    }
    Some(place)
}
