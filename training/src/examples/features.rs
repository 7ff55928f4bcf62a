//! What looks like noise and is none. Lengths are in point spacings.

use crate::{Vector, random::Random, shapes::Shape};
use std::f64::consts::TAU;

/// Puts a shifted copy behind the patch, and gives the gap.
pub fn add_sheet_behind(shape: &mut Shape, random: &mut Random) -> f64 {
    let thickness = random.scale(1.2, 8.0);
    let behind = shape.area_vector(shape.faces[0]).normalize() * -thickness;
    double(shape, |_| behind);
    thickness
}

/// Makes the patch one side of an even wall, and gives its thickness.
pub fn make_wall(shape: &mut Shape, thickest: f64, random: &mut Random) -> f64 {
    let (thickness, normals) = (random.scale(1.3, thickest), shape.vertex_normals());
    double(shape, |vertex| normals[vertex] * -thickness);
    thickness
}

fn double(shape: &mut Shape, shift: impl Fn(usize) -> Vector) {
    let count = shape.points.len();
    shape.points.extend_from_within(..);
    (0..count).for_each(|vertex| shape.points[count + vertex] += shift(vertex));
    shape.faces =
        shape.faces.iter().flat_map(|&face| [face, face.map(|v| v + count as u32)]).collect();
}

/// Gives the patch ripples, knurling, studs, grooves or the strokes of letters, and gives their height.
pub fn emboss(shape: &mut Shape, random: &mut Random) -> f64 {
    let normals = shape.vertex_normals();
    let up = shape.area_vector(shape.faces[0]).normalize();
    let along = (up.cross(&random.vector()).normalize() + random.vector() * 0.1).normalize();
    let (across, period) = (up.cross(&along), random.scale(3.5, 14.0));
    let height = random.scale(0.025, 0.12 * period);
    let (style, sign) = (random.below(10), if random.chance(0.5) { -1.0 } else { 1.0 });
    // A stud is a stroke of no length.
    let (count, length) = match style {
        2..4 => (3 + random.below(25), 0.01),
        _ => (1 + random.below(9), random.scale(3.0, 15.0)),
    };
    let stroke = |_| {
        let mut place = |size: f64| {
            (along * random.between(-1.0, 1.0) + across * random.between(-1.0, 1.0)) * size
        };
        let (middle, half) = (place(12.0), place(length));
        (middle - half, middle + half)
    };
    let strokes: Vec<_> = (0..count).map(stroke).collect();
    let steepness = [2, 4, 4, 10][random.below(4)];
    for (point, normal) in shape.points.iter_mut().zip(normals) {
        let wave = |way: Vector| (TAU * point.dot(&way) / period).sin();
        let to_stroke = |&(from, to): &(Vector, Vector)| {
            let (flat, line) = (*point - up * up.dot(point) - from, to - from);
            (flat - line * (flat.dot(&line) / line.norm_squared()).clamp(0.0, 1.0)).norm()
        };
        let profile = match style {
            0 => wave(along),
            1 => wave(along) * wave(across),
            _ => {
                let gap = strokes.iter().map(to_stroke).fold(f64::MAX, f64::min);
                2.0 * sign * (-(5.0 * gap / period).powi(steepness)).exp()
            }
        };
        *point += normal * (height * profile);
    }
    height
}

/// Makes part of the patch as rough as the foliage in a surface model, and gives the roughness.
pub fn roughen(shape: &mut Shape, random: &mut Random) -> f64 {
    let up = shape.area_vector(shape.faces[0]).normalize();
    let (centre, radius) = (up.cross(&random.vector()) * 4.0, random.scale(3.0, 14.0));
    let (height, dome) = (random.scale(0.15, 3.0), random.between(-0.5, 1.3).max(0.0));
    let power = [1, 3][random.below(2)];
    for point in &mut shape.points {
        let inside = radius * radius - (*point - centre).norm_squared();
        if inside > 0.0 {
            *point +=
                up * (dome * inside.sqrt() + height * (0.3 - random.between(0.0, 1.0).powi(power)));
        }
    }
    0.3 * height
}

/// A bush and a wire over the patch.
pub fn clutter(up: Vector, random: &mut Random) -> Vec<Vector> {
    let (radius, count) = (random.between(1.5, 4.0), 40 + random.below(200));
    let centre = up * radius * random.between(1.5, 3.0) + up.cross(&random.vector()) * 4.0;
    let mut points: Vec<Vector> = (0..count).map(|_| centre + random.vector() * radius).collect();
    let (middle, step) = (up * random.between(2.5, 8.0), random.between(0.5, 2.0));
    let way = up.cross(&random.vector()).normalize() * step;
    points.extend((-12..12).map(|place| middle + way * f64::from(place) + random.vector() * 0.1));
    points
}
