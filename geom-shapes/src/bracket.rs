//! A machined part: unit blocks, whose square holes and ends are then pulled round.

use crate::build::{cells_from, from_blocks, square_to_circle};
use geom_core::{Point, Surface};

const SIZE: [i32; 3] = [30, 8, 17];
const FOOT_HEIGHT: f64 = 3.0;
/// How far each bolt hole is from the middle.
const BOLT_X: f64 = 11.0;
const BOLT_RADIUS: f64 = 2.0;
const BORE_Z: f64 = 10.0;
const BORE_RADIUS: f64 = 3.0;
const BOSS_RADIUS: f64 = 5.0;
const WALL_RADIUS: f64 = 7.0;

/// A bearing bracket of length 1, standing along z: a foot with two bolt holes, and a wall with a
/// boss and a bore. It has planes, cylinders, and convex and concave creases, straight and curved.
///
/// `cells` is the number of cells along its length, rounded to a multiple of 30. That gives about
/// 3.1·`cells`² triangles, and never fewer than 2,792.
pub fn bracket(cells: usize) -> Surface {
    let length = SIZE[0] as usize;
    let centred = |point: Point| point - Point::new(SIZE[0].into(), SIZE[1].into(), 0.0) / 2.0;
    let solid = |block: [i32; 3]| holds(centred(Point::from(block.map(f64::from)).add_scalar(0.5)));
    let place = |point: Point| {
        (rounded(centred(point)) - Point::z() * f64::from(SIZE[2]) / 2.0) / length as f64
    };
    from_blocks(SIZE, (cells_from(length, cells) + length / 2) / length, solid, place)
}

/// Whether the part, with all its circles still squares, holds a point.
fn holds(point: Point) -> bool {
    let (x, y) = (point.x.abs(), point.y.abs());
    if point.z < FOOT_HEIGHT {
        return (x - BOLT_X).abs().max(y) > BOLT_RADIUS;
    }
    let radius = x.max((point.z - BORE_Z).abs());
    radius > BORE_RADIUS && ((y < 2.0 && radius < WALL_RADIUS) || (y < 3.0 && radius < BOSS_RADIUS))
}

fn rounded(mut point: Point) -> Point {
    let side = point.x.signum();
    if point.z <= FOOT_HEIGHT {
        // The rounding has faded out where the wall stands.
        let fade = BOLT_X - WALL_RADIUS;
        let [x, y] = round([point.x.abs() - BOLT_X, point.y], BOLT_RADIUS, fade);
        (point.x, point.y) = (side * (x + BOLT_X), y);
    } else {
        let [z, x] = round([point.z - BORE_Z, point.x], BOSS_RADIUS, WALL_RADIUS);
        (point.x, point.z) = (x, z + BORE_Z);
    }
    point
}

/// Makes all squares round the origin circles on the side where `along` is positive. On the other
/// side, those up to `inner` become circles, and those from `outer` stay square.
fn round([along, across]: [f64; 2], inner: f64, outer: f64) -> [f64; 2] {
    let radius = along.abs().max(across.abs());
    let share =
        if along > 0.0 { 1.0 } else { ((outer - radius) / (outer - inner)).clamp(0.0, 1.0) };
    let [u, v] = square_to_circle([along, across]);
    [along + share * (u - along), across + share * (v - across)]
}
