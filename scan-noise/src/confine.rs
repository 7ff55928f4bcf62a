//! Takes back the moves that the noise does not explain.

use crate::{field::Field, plane::Plane};
use geom_core::{Kind, Normal, Point, Result, Samples, Surface};
use rayon::prelude::*;

const NEIGHBORS: usize = 24;

/// In standard deviations of the noise: the size at which a move begins to fade. At twice that it is
/// gone, so no point moves by more.
const OWN_MOVE: f64 = 3.0;

/// The same for the median and the upper quartile of the moves round a point. Pure noise gives
/// 0.67 and 1.15. Moves along rays scatter more, with the error of the normals.
const MOVES_AROUND: [f64; 2] = [1.15, 1.8];
const RAY_MOVES_AROUND: [f64; 2] = [1.3, 2.0];

/// Keeps a slide finite where the ray grazes the surface: the squared cosine of 86 degrees.
const GRAZING: f64 = 0.005;

/// 1 up to `start`, and 0 from twice that.
fn fade(value: f64, start: f64) -> f64 {
    if value <= start { 1.0 } else { (2.0 - value / start).max(0.0) }
}

/// A move in the direction that the noise can have had, and the size by which it is judged.
#[derive(Clone, Copy, Default)]
struct Move {
    vector: Point,
    size: f64,
}

/// What the sensor allows of the moves from `before` to `after`, as a new surface.
///
/// `scale` multiplies the noise, and `viewpoint` gives that of each of `before`'s vertices. In a thick
/// layer a point's neighbours share its height, and so their moves tell nothing.
pub fn confined(
    before: &Surface,
    after: &Surface,
    (field, scale): (&Field, f64),
    is_layer: bool,
    viewpoint: impl Fn(usize) -> Option<Point> + Sync,
) -> Result<Surface> {
    let samples = Samples::new(before)?;
    let (points, sources) = (samples.vertices(), samples.vertex_sources());
    let tiles = geom_neighbors::vertex_tiles(&samples)?;
    let ends: Vec<Point> =
        sources.par_iter().map(|&source| after.positions()[source as usize]).collect();
    let (nearest, noises) = (tiles.nearest_table(NEIGHBORS), field.at_each(points, &tiles));
    let ray =
        |point: usize| (points[point] - viewpoint(sources[point] as usize)?).try_normalize(0.0);
    let in_order = || tiles.order().par_iter().map(|&point| point as usize);
    let rank = |point: usize| tiles.ranks()[point] as usize;

    let directed = |point: usize| {
        let (vector, noise) = (ends[point] - points[point], noises[point] * scale);
        if before.kind() == Kind::Mesh {
            return Move { vector, size: vector.norm() };
        }
        let plane =
            Plane::fit(nearest.row(point).iter().map(|&other| ends[other as usize] - ends[point]));
        match ray(point) {
            Some(ray) => along_ray(vector, &plane, ray),
            None => across_surface(vector, &plane, noise),
        }
    };
    let moves: Vec<Move> = in_order().map(directed).collect();
    let allowed = |point: usize| {
        let (mut sizes, row) = ([0.0_f32; NEIGHBORS], nearest.row(point));
        let noise = noises[point] * scale;
        let own = fade(moves[rank(point)].size, OWN_MOVE * noise);
        if is_layer {
            return own;
        }
        sizes
            .iter_mut()
            .zip(row)
            .for_each(|(size, &other)| *size = (moves[rank(other as usize)].size / noise) as f32);
        let [median, upper] = if ray(point).is_some() { RAY_MOVES_AROUND } else { MOVES_AROUND };
        let mut around = |place: usize, start: f64| {
            // Most points lie on a surface, where counting shows that nothing fades.
            if sizes[..row.len()].iter().filter(|&&size| size <= start as f32).count() > place {
                return 1.0;
            }
            fade(
                (*sizes[..row.len()].select_nth_unstable_by(place, f32::total_cmp).1).into(),
                start,
            )
        };
        around(row.len() / 2, median) * around(row.len() * 3 / 4, upper) * own
    };
    let shares: Vec<f64> = in_order().map(allowed).collect();

    let mut result = after.clone();
    let place = |(vertex, &old): (usize, &Point)| {
        samples.vertex_of(vertex).map(rank).map_or(old, |at| old + moves[at].vector * shares[at])
    };
    result.set_positions(before.positions().par_iter().enumerate().map(place).collect())?;
    if let (Kind::Cloud, Some(old), Some(new)) =
        (before.kind(), before.vertex_normals(), after.vertex_normals())
    {
        let turn = |(vertex, (old, new)): (usize, (&Normal, &Normal))| {
            let share = samples.vertex_of(vertex).map_or(0.0, |point| shares[rank(point)]);
            old.lerp(new, share).try_normalize(1e-9).filter(|_| share > 0.0).unwrap_or(*old)
        };
        result
            .set_vertex_normals(&old.iter().zip(&new).enumerate().map(turn).collect::<Vec<_>>())?;
    }
    Ok(result)
}

/// Slides along the ray on to the plane of the result.
fn along_ray(vector: Point, plane: &Plane, ray: Normal) -> Move {
    let facing = plane.normal.dot(&ray);
    let slide = vector.dot(&plane.normal) * facing / (facing * facing + GRAZING);
    // A narrow upright strip is a pole, too thinly sampled to show that it is round.
    let share = if plane.height > 0.8 * plane.length {
        1.0 - fade(plane.width, 0.25 * plane.length)
    } else {
        1.0
    };
    // A long move across the ray shows clutter too, though it is not made.
    Move { vector: ray * (slide * share), size: slide.abs().max(0.7 * vector.norm()) }
}

/// Keeps the part across the surface; all of it at a crease, and none on a wire.
fn across_surface(vector: Point, plane: &Plane, noise: f64) -> Move {
    let across = if plane.thickness > 0.3 * noise {
        vector
    } else {
        plane.normal * vector.dot(&plane.normal)
    };
    Move { vector: across * (1.0 - fade(plane.width, 0.15 * plane.length)), size: vector.norm() }
}
