//! The network, which the trainer shares. It changes with each set of weights, so it is no part of the API.
//!
//! A layer looks at a dozen or so neighbours of each face or point. A network 16 units wide turns each
//! pair's lengths and angles into weights, and the weighted sums give the sample a new normal, a move and
//! a state for the next layer. Sixteen samples run at a time, one in each vector lane.

pub mod block;
pub mod cloud;
pub mod lanes;
pub mod layer;
pub mod mesh;
pub mod noise;
pub mod output;
pub mod pair;
pub mod rings;
pub mod triangles;
pub mod votes;
pub mod weights;

/// A position, in units that keep its coordinates well inside the range of `f32`.
pub type Position = [f64; 3];

/// The vector from one position to another.
#[inline(always)]
pub fn offset(from: &Position, to: &Position) -> Position {
    [to[0] - from[0], to[1] - from[1], to[2] - from[2]]
}

/// The square of a vector's length.
#[inline(always)]
pub fn square([x, y, z]: Position) -> f64 {
    x * x + y * y + z * z
}

/// The length of a vector.
#[inline(always)]
pub fn length(vector: Position) -> f64 {
    square(vector).sqrt()
}

/// A face's normal times twice its area.
#[inline(always)]
pub fn area_vector(vertices: &[Position], face: [u32; 3]) -> Position {
    let origin = &vertices[face[0] as usize];
    let a = offset(origin, &vertices[face[1] as usize]);
    let b = offset(origin, &vertices[face[2] as usize]);
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// A face's centroid.
#[inline(always)]
pub fn centroid(vertices: &[Position], face: [u32; 3]) -> Position {
    let [a, b, c] = face.map(|vertex| vertices[vertex as usize]);
    [0, 1, 2].map(|axis| (a[axis] + b[axis] + c[axis]) / 3.0)
}
