//! A mesh that joins the neighbouring pixels of one frame.
//!
//! Seen from the camera each face is half a pixel, with one side along a row and one along a column.
//! That holds face by face, so a lens's distortion does not hide it.

use geom_core::{Point, Surface, quantile};

const PROBES: usize = 512;
const FEWEST_FACES: usize = 200;
/// The most that a side may slant from its row or column, as a tangent.
const STEEPEST: f64 = 0.06;

/// Where the camera stood, if the mesh is one frame of a depth camera that looks along z from the
/// mesh's viewpoint, or else from the origin.
pub fn camera_of(mesh: &Surface) -> Option<Point> {
    let (faces, camera) = (mesh.triangles(), mesh.sensor().viewpoint(0).unwrap_or_default());
    if faces.len() < FEWEST_FACES || mesh.sensor().viewpoints().len() > 1 {
        return None;
    }
    let sights = |face: &[u32; 3]| face.map(|vertex| mesh.positions()[vertex as usize] - camera);
    let probes = || faces.iter().step_by(faces.len() / PROBES + 1).map(sights);
    let shapes = |project: fn(Point) -> Point| probes().map(move |own| Shape::of(own.map(project)));
    let (seen, plan) = (shapes(|sight| sight / sight.z), shapes(|sight| sight));
    let slant = |share| quantile(seen.clone().map(|shape| shape.slant), share);
    let area = |share| quantile(seen.clone().map(|shape| shape.area), share);
    // A raster of heights looks like a frame from afar, but is more regular still in plan.
    let is_perspective = 2.0 * slant(0.75)? < quantile(plan.map(|shape| shape.slant), 0.75)?;
    let is_even = area(0.95)? < 1.5 * area(0.05)?;
    (slant(0.95)? < STEEPEST && is_even && is_perspective).then_some(camera)
}

/// A face in x and y.
struct Shape {
    area: f64,
    /// Of the sides that are nearest to a row and to a column, the one that is farther from it.
    slant: f64,
}

impl Shape {
    fn of([a, b, c]: [Point; 3]) -> Self {
        let sides = [b - a, c - b, a - c];
        let least = |along: usize| {
            sides.iter().map(|side| (side[1 - along] / side[along]).abs()).fold(f64::MAX, f64::min)
        };
        Self { area: sides[0].cross(&sides[1]).z.abs(), slant: least(0).max(least(1)) }
    }
}
