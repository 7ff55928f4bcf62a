//! Whether two triangles cross, by Shewchuk's exact orientation predicates.

use geom_core::Point;
use robust::{Coord, Coord3D, orient2d, orient3d};

type Triangle<'a> = [&'a Point; 3];

/// The side of the plane through the first three that the last is on.
#[inline]
fn side(points: [&Point; 4]) -> i8 {
    let [a, b, c, d] = points.map(|point| Coord3D { x: point.x, y: point.y, z: point.z });
    sign(orient3d(a, b, c, d))
}

#[inline]
fn sign(value: f64) -> i8 {
    i8::from(value > 0.0) - i8::from(value < 0.0)
}

#[inline]
pub(super) fn cross(faces: [[u32; 3]; 2], vertices: &[Point]) -> bool {
    let shared = |own: usize| {
        faces[own]
            .map(|vertex| faces[1 - own].iter().fold(false, |any, &other| any | (other == vertex)))
    };
    let first_shared = shared(0);
    if first_shared.into_iter().filter(|&shared| shared).count() > 1 {
        return false;
    }
    let [first, second] = faces.map(|face| face.map(|vertex| &vertices[vertex as usize]));
    if are_clearly_apart(first, second) {
        return false;
    }
    // The side of the other's plane that each corner is on; none unless the triangle reaches both.
    let sides = |own: Triangle, shared: [bool; 3], [a, b, c]: Triangle| {
        let sides =
            [0, 1, 2].map(|corner| if shared[corner] { 0 } else { side([a, b, c, own[corner]]) });
        (sides.contains(&1) == sides.contains(&-1)).then_some(sides)
    };
    let Some(first_sides) = sides(first, first_shared, second) else { return false };
    if first_sides == [0; 3] {
        return overlap_in_plane(first, second);
    }
    sides(second, shared(1), first).is_some_and(|second_sides| {
        second_sides != [0; 3]
            && (pierces(first, first_sides, second) || pierces(second, second_sides, first))
    })
}

/// Whether there is a gap along the line between the centroids, far wider than any rounding. That settles most pairs.
#[inline]
fn are_clearly_apart([a, b, c]: Triangle, [d, e, f]: Triangle) -> bool {
    let [b, c, d, e, f] = [b - a, c - a, d - a, e - a, f - a];
    let axis = (d + e + f) - (b + c);
    let gap =
        axis.dot(&d).min(axis.dot(&e)).min(axis.dot(&f)) - axis.dot(&b).max(axis.dot(&c)).max(0.0);
    gap > 1e-12 * (b.abs() + c.abs() + d.abs() + e.abs() + f.abs()).sum().powi(2)
        + f64::MIN_POSITIVE
}

/// Whether a side of the first goes through the second, or through its outline.
fn pierces(own: Triangle, sides: [i8; 3], other: Triangle) -> bool {
    (0..3).filter(|&corner| sides[corner] * sides[(corner + 1) % 3] < 0).any(|corner| {
        let turns = [0, 1, 2].map(|edge| {
            side([own[corner], own[(corner + 1) % 3], other[edge], other[(edge + 1) % 3]])
        });
        !(turns.contains(&1) && turns.contains(&-1))
    })
}

/// Triangles in one plane are apart if the line of some side has all of the other outside it.
fn overlap_in_plane(first: Triangle, second: Triangle) -> bool {
    let axis = (second[1] - second[0]).cross(&(second[2] - second[0])).iamax();
    let turn = |points: Triangle| {
        let [a, b, c] =
            points.map(|point| Coord { x: point[(axis + 1) % 3], y: point[(axis + 2) % 3] });
        sign(orient2d(a, b, c))
    };
    let separates = |own: Triangle, other: Triangle| {
        let inward = turn(own);
        (0..3).any(|side| {
            other.iter().all(|corner| inward * turn([own[side], own[(side + 1) % 3], corner]) <= 0)
        })
    };
    !separates(first, second) && !separates(second, first)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(geom_shapes::strategies::config(512))]

        #[test]
        fn triangles_with_a_point_in_common_are_not_apart(
            corners in prop::array::uniform5(prop::array::uniform3(-64..64)),
            shares in prop::array::uniform2(0..5),
        ) {
            // Whole numbers and eighths, so that the point lies exactly on the first.
            let [a, b, c, d, e] = corners.map(|corner| Point::from(corner.map(f64::from)));
            let common = a + ((b - a) * f64::from(shares[0]) + (c - a) * f64::from(shares[1])) / 8.0;
            prop_assert!(!are_clearly_apart([&a, &b, &c], [&d, &common, &e]));
            let far = [d, common, e].map(|corner| corner + Point::repeat(1000.0));
            prop_assert!(are_clearly_apart([&a, &b, &c], far.each_ref()));
        }
    }
}
