#![doc = include_str!("../README.md")]

// The hidden modules serve the trainer and the filter, and change with the network.
#[doc(hidden)]
pub mod cloud;
mod first_normals;
#[doc(hidden)]
pub mod lanes;
#[doc(hidden)]
pub mod layer;
#[doc(hidden)]
pub mod mesh;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod pair;
#[doc(hidden)]
pub mod rings;
#[doc(hidden)]
pub mod triangles;
#[doc(hidden)]
pub mod votes;
pub mod weights;

/// A position, in units that keep its coordinates well inside the range of `f32`.
pub type Position = [f64; 3];

/// The vector from one position to another.
#[doc(hidden)]
#[inline(always)]
pub fn offset(from: &Position, to: &Position) -> Position {
    [to[0] - from[0], to[1] - from[1], to[2] - from[2]]
}

/// The square of a vector's length.
#[doc(hidden)]
#[inline(always)]
pub fn square([x, y, z]: Position) -> f64 {
    x * x + y * y + z * z
}

/// The length of a vector.
#[doc(hidden)]
#[inline(always)]
pub fn length(vector: Position) -> f64 {
    square(vector).sqrt()
}

/// A face's normal times twice its area.
#[doc(hidden)]
#[inline(always)]
pub fn area_vector(vertices: &[Position], face: [u32; 3]) -> Position {
    let origin = &vertices[face[0] as usize];
    let a = offset(origin, &vertices[face[1] as usize]);
    let b = offset(origin, &vertices[face[2] as usize]);
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// A face's centroid.
#[doc(hidden)]
#[inline(always)]
pub fn centroid(vertices: &[Position], face: [u32; 3]) -> Position {
    let [a, b, c] = face.map(|vertex| vertices[vertex as usize]);
    [0, 1, 2].map(|axis| (a[axis] + b[axis] + c[axis]) / 3.0)
}
