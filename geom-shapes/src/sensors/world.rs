//! Things for a ray to hit.

use super::Material;
use geom_core::{Normal, Point};
use rand::Rng;
use rand_pcg::Pcg64;

#[derive(Clone, Copy)]
pub(super) enum Solid {
    /// Between two corners. A ray from inside hits its inner side.
    Block(Point, Point),
    /// Along an axis, from a point, with a length and a radius.
    Rod(usize, Point, f64, f64),
    Ball(Point, f64),
    /// A ball of leaves, in which a ray goes a metre on average.
    Crown(Point, f64),
}

pub(super) type World = Vec<(Material, Solid)>;

/// A road along x at z = 0, between houses, with cars, lamp posts, trees and wires. In metres.
pub(super) fn street() -> World {
    let point = Point::new;
    let mut world =
        vec![(Material::Ground, Solid::Block(point(-70.0, -70.0, -1.0), point(70.0, 70.0, 0.0)))];
    for side in [-1.0, 1.0] {
        for (x, height) in [(-38.0, 7.0), (-18.0, 11.0), (2.0, 8.0), (22.0, 6.0)] {
            let block = |a: Point, b: Point| Solid::Block(a.inf(&b), a.sup(&b));
            world.extend([
                (
                    Material::Building,
                    block(point(x, 14.0 * side, 0.0), point(x + 15.0, 26.0 * side, height)),
                ),
                (
                    Material::Building,
                    block(point(x + 6.0, 2.8 * side, 0.3), point(x + 10.0, 4.6 * side, 1.5)),
                ),
                (Material::Pole, Solid::Rod(2, point(x + 2.0, 6.0 * side, 0.0), 6.0, 0.09)),
                (Material::Pole, Solid::Rod(2, point(x + 11.0, 9.0 * side, 0.0), 4.0, 0.2)),
                (Material::Foliage, Solid::Crown(point(x + 11.0, 9.0 * side, 6.0), 3.0)),
            ]);
        }
        world.push((
            Material::Wire,
            Solid::Rod(0, point(-70.0, 0.6 * side, 8.5 + 0.5 * side), 140.0, 0.03),
        ));
    }
    world
}

/// A room round the origin, with y down, and a box, a ball and a pipe ahead along z. In metres.
pub(super) fn room() -> World {
    let point = Point::new;
    vec![
        (Material::Building, Solid::Block(point(-1.6, -2.0, -1.0), point(3.0, 0.8, 4.0))),
        (Material::Object, Solid::Block(point(-0.2, 0.3, 2.3), point(0.3, 0.8, 2.9))),
        (Material::Object, Solid::Ball(point(0.8, 0.5, 2.6), 0.3)),
        (Material::Object, Solid::Rod(1, point(0.0, -2.0, 3.4), 2.8, 0.15)),
    ]
}

/// The range of the first hit along a unit ray, the normal there, and what was hit.
pub(super) fn cast(
    world: &World,
    origin: Point,
    ray: Normal,
    rng: &mut Pcg64,
) -> Option<(f64, Normal, Material)> {
    let hits = world.iter().filter_map(|&(material, solid)| {
        let (range, normal) = solid.hit(origin, ray, rng).filter(|hit| hit.0 > 0.0)?;
        Some((range, if normal.dot(&ray) > 0.0 { -normal } else { normal }, material))
    });
    hits.min_by(|a, b| a.0.total_cmp(&b.0))
}

impl Solid {
    fn hit(self, origin: Point, ray: Normal, rng: &mut Pcg64) -> Option<(f64, Normal)> {
        match self {
            Self::Block(low, high) => {
                let [first, second] =
                    [low, high].map(|corner| (corner - origin).component_div(&ray));
                let (enter, leave) = (first.inf(&second).argmax(), first.sup(&second).argmin());
                let (axis, range) = if enter.1 > 0.0 { enter } else { leave };
                (enter.1 <= leave.1).then(|| (range, Normal::ith(axis, 1.0)))
            }
            Self::Rod(axis, start, length, radius) => {
                let flat = |vector: Point| vector - Point::ith(axis, vector[axis]);
                let [range, _] = through_ball(flat(origin - start), flat(ray), radius)?;
                let offset = origin + ray * range - start;
                (0.0..length).contains(&offset[axis]).then(|| (range, flat(offset) / radius))
            }
            Self::Ball(centre, radius) => {
                let [range, _] = through_ball(origin - centre, ray, radius)?;
                Some((range, (origin + ray * range - centre) / radius))
            }
            Self::Crown(centre, radius) => {
                let [enter, leave] = through_ball(origin - centre, ray, radius)?;
                let range = enter - rng.random::<f64>().ln();
                (range < leave).then_some((range, -ray))
            }
        }
    }
}

/// Where a line enters and leaves the ball round the origin.
fn through_ball(start: Point, direction: Point, radius: f64) -> Option<[f64; 2]> {
    let middle = -start.dot(&direction) / direction.norm_squared();
    let square =
        (radius * radius - (start + direction * middle).norm_squared()) / direction.norm_squared();
    (square >= 0.0).then(|| [middle - square.sqrt(), middle + square.sqrt()])
}
