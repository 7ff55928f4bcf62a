//! The few faces, nearly all slivers, that a mix turns over.

use geom_core::{Normal, Point, Result, Samples, Surface, each_face};

const PASSES: usize = 32;

/// Draws the corners of each face that points against its input back towards the input, until it
/// no longer does. A face whose target points that way too was a fold, and may open.
pub(super) fn undo(input: &Samples, targets: &[Normal], mixed: &mut Surface) -> Result<()> {
    let Some(topology) = input.topology() else { return Ok(()) };
    let mut positions = Samples::new(mixed)?.vertices().to_vec();
    let flipped = each_face(|face, positions| {
        let (face, normal) = (face as usize, topology.area_vector(face as usize, positions));
        normal.dot(&input.normals()[face]) < 0.0 && normal.dot(&targets[face]) < 0.0
    });
    let drawn_back = |vertex: usize, _, positions: &[Point]| {
        Some(positions[vertex].lerp(&input.vertices()[vertex], 0.3))
    };
    topology.repair(&mut positions, PASSES, flipped, drawn_back);
    mixed.move_vertices(positions)
}
