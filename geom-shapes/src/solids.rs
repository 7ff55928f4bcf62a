//! Plain shapes, centred on the origin and wound outwards.

use crate::{
    build::{cells_from, from_blocks, from_quads, mesh, moved, square_to_circle},
    waves::Waves,
};
use geom_core::{Point, Surface};
use std::{collections::HashMap, f64::consts::TAU};

const MOST_SUBDIVISIONS: usize = 10;

/// The square from -0.5 to 0.5 at z = 0, facing up, in 2·`cells`² triangles.
pub fn plane(cells: usize) -> Surface {
    let cells = cells_from(1, cells) as u32;
    let row = cells + 1;
    let along = |step: u32| f64::from(step) / f64::from(cells) - 0.5;
    let positions = (0..row * row).map(|i| Point::new(along(i % row), along(i / row), 0.0));
    let corners = (0..cells * cells).map(|cell| cell / cells * row + cell % cells);
    let quads: Vec<_> = corners.map(|a| [a, a + 1, a + row + 1, a + row]).collect();
    from_quads(positions.collect(), &quads)
}

/// The cube from -0.5 to 0.5, in 12·`cells`² triangles.
pub fn cube(cells: usize) -> Surface {
    from_blocks([1; 3], cells_from(1, cells), |_| true, |point| point.add_scalar(-0.5))
}

/// A closed cylinder along z, of radius 0.5 and height 1, in 12·`cells`² triangles.
pub fn cylinder(cells: usize) -> Surface {
    let place = |point: Point| {
        let [x, y] = square_to_circle([point.x - 0.5, point.y - 0.5]);
        Point::new(x, y, point.z - 0.5)
    };
    from_blocks([1; 3], cells_from(2, cells), |_| true, place)
}

/// A ring round z, of radii 0.35 and 0.15, with `cells` cells round its tube: 4·`cells`² triangles.
pub fn torus(cells: usize) -> Surface {
    let tube = cells_from(3, cells) as u32;
    let ring = 2 * tube;
    let place = |index: u32| {
        let (sin, cos) = (TAU * f64::from(index / tube) / f64::from(ring)).sin_cos();
        let (up, out) = (TAU * f64::from(index % tube) / f64::from(tube)).sin_cos();
        let radius = 0.35 + 0.15 * out;
        Point::new(radius * cos, radius * sin, 0.15 * up)
    };
    let quad = |index: u32| {
        [(0, 0), (1, 0), (1, 1), (0, 1)]
            .map(|(u, v)| (index / tube + u) % ring * tube + (index + v) % tube)
    };
    let quads: Vec<_> = (0..ring * tube).map(quad).collect();
    from_quads((0..ring * tube).map(place).collect(), &quads)
}

/// A sphere of radius 0.5, in 20·4^`subdivisions` nearly equal triangles.
pub fn sphere(subdivisions: usize) -> Surface {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    let corner = |index: usize| {
        let mut corner = Point::zeros();
        corner[index / 4] = if index & 1 == 0 { 1.0 } else { -1.0 };
        corner[(index / 4 + 1) % 3] = if index & 2 == 0 { golden } else { -golden };
        corner
    };
    regular_solid((0..12).map(corner).collect(), subdivisions, |point| point.normalize() / 2.0)
}

/// An octahedron with its tips at ±0.5, in 8·4^`subdivisions` triangles. Its creases are blunt.
pub fn octahedron(subdivisions: usize) -> Surface {
    let tip = |index: usize| Point::ith(index % 3, if index < 3 { 0.5 } else { -0.5 });
    regular_solid((0..6).map(tip).collect(), subdivisions, |point| point)
}

/// A smooth organic shape with lobes and folds: a [`sphere`] whose radius varies.
pub fn blob(subdivisions: usize, seed: u64) -> Surface {
    let (lobes, folds) = (Waves::new(0.75, seed), Waves::new(0.3, !seed));
    let ball = sphere(subdivisions);
    let swell = |point: &Point| point * (0.14 * lobes.at(point) + 0.025 * folds.at(point)).exp();
    moved(&ball, ball.positions().iter().map(swell).collect())
}

/// The solid whose faces join each three mutually nearest corners, subdivided.
fn regular_solid(corners: Vec<Point>, rounds: usize, place: impl Fn(Point) -> Point) -> Surface {
    let count = corners.len();
    let edge = corners[1..].iter().map(|c| (c - corners[0]).norm()).fold(f64::MAX, f64::min);
    let near = |a: usize, b: usize| (corners[a] - corners[b]).norm() < 1.01 * edge;
    let outward = |[a, b, c]: [usize; 3]| corners[a].dot(&corners[b].cross(&corners[c])) > 0.0;
    let mut faces: Vec<[u32; 3]> = (0..count.pow(3))
        .map(|index| [index / (count * count), index / count % count, index % count])
        .filter(|&[a, b, c]| a < b && a < c && b != c && outward([a, b, c]))
        .filter(|&[a, b, c]| near(a, b) && near(b, c) && near(c, a))
        .map(|face| face.map(|vertex| vertex as u32))
        .collect();
    let mut positions: Vec<Point> = corners.into_iter().map(&place).collect();
    for _ in 0..rounds.min(MOST_SUBDIVISIONS) {
        let mut middles = HashMap::new();
        let mut middle = |a: u32, b: u32| {
            *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                positions.push(place((positions[a as usize] + positions[b as usize]) / 2.0));
                positions.len() as u32 - 1
            })
        };
        let split = |&[a, b, c]: &[u32; 3]| {
            let (ab, bc, ca) = (middle(a, b), middle(b, c), middle(c, a));
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
        };
        faces = faces.iter().flat_map(split).collect();
    }
    mesh(positions, faces)
}
