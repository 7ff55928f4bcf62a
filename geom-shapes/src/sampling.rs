//! Clouds drawn from meshes.

use crate::build::{cloud, seeded};
use geom_core::{Attribute, Domain, Surface};
use rand::{Rng, distr::weighted::WeightedIndex};

/// `count` random points, spread evenly over the mesh's area, each with its face's normal.
///
/// Empty if the mesh has no area.
pub fn sample(mesh: &Surface, count: usize, seed: u64) -> Surface {
    let corners = |face: &[u32; 3]| face.map(|vertex| mesh.positions()[vertex as usize]);
    let areas =
        mesh.triangles().iter().map(corners).map(|[a, b, c]| (b - a).cross(&(c - a)).norm());
    let Ok(faces) = WeightedIndex::new(areas) else { return Surface::default() };
    let mut rng = seeded(seed);
    let draw = |_| {
        let [a, b, c] = corners(&mesh.triangles()[rng.sample(&faces)]);
        let (u, v): (f64, f64) = rng.random();
        let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
        (a + u * (b - a) + v * (c - a), (b - a).cross(&(c - a)).normalize())
    };
    let (points, normals): (_, Vec<_>) = (0..count).map(draw).unzip();
    cloud(points, &normals)
}

/// The surface without its stored vertex normals, as a raw scan would be.
pub fn without_normals(surface: &Surface) -> Surface {
    let mut bare = surface.clone();
    bare.remove_attribute(Domain::Vertex, Attribute::NORMAL);
    bare
}
