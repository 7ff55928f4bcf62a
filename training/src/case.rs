//! A small case that ties the tests of `filter-learned` to this code and to the weights.

use crate::{
    Vector,
    examples::{cloud, mesh},
    random::Random,
    shapes::Shape,
};
use fearless_simd::Simd;
use filter_learned::network::{lanes::LANES, noise::Noise};

/// A wavy sheet with a crease, of `cells` by `cells` squares.
pub fn sheet(cells: u32) -> Shape {
    let point = |index: u32| {
        let (x, y) = (f64::from(index / (cells + 1)), f64::from(index % (cells + 1)));
        Vector::new(x, y, (0.3 * x).sin() + 0.4 * (y - f64::from(cells / 2)).abs())
    };
    let squares = (0..cells * cells).map(|cell| cell + cell / cells);
    let faces =
        squares.flat_map(|a| [[a, a + cells + 1, a + 1], [a + 1, a + cells + 1, a + cells + 2]]);
    Shape {
        points: (0..(cells + 1).pow(2)).map(point).collect(),
        faces: faces.collect(),
        truth: Vec::new(),
    }
}

/// The case as text.
pub fn describe<S: Simd>(simd: S, mesh_weights: &[f32], cloud_weights: &[f32]) -> String {
    let (mut shape, mut random) = (sheet(8), Random::new(0));
    for point in &mut shape.points {
        *point = (*point + random.vector() * 0.15).map(|x| (x * 1e3).round() / 1e3);
    }
    // So much that every layer acts.
    let told = Noise { deviation: 0.25, width: 3.0, ray: None };
    let as_mesh = mesh::run(simd, &shape, told, mesh_weights).1;
    let as_cloud =
        cloud::run(simd, &shape.points, &cloud::nearest(&shape.points), told, cloud_weights).1;
    let mut text = "# Written by training/: each point, where it goes in a mesh and in a cloud; then the faces.\n".to_owned();
    for (index, point) in shape.points.iter().enumerate() {
        let in_mesh = as_mesh[as_mesh.len() - 1].moves[index];
        let in_cloud = as_cloud[as_cloud.len() - 1].blocks[index / LANES].shift.get(index % LANES);
        let places =
            [[0.0; 3], in_mesh, in_cloud].map(|moved| point + Vector::from(moved.map(f64::from)));
        text += &places.map(|p| format!("{:.5} {:.5} {:.5}", p.x, p.y, p.z)).join(" ");
        text.push('\n');
    }
    text.extend(shape.faces.iter().map(|[a, b, c]| format!("{a} {b} {c}\n")));
    text
}
