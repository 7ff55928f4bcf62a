//! The few faces, nearly all slivers, that a mix turns over.

use geom_core::{Normal, Point, Result, Samples, Surface};
use rayon::prelude::*;

const PASSES: usize = 32;

/// Draws the corners of each face that points against its input back towards the input, until it
/// no longer does. A face whose target points that way too was a fold, and may open.
pub(super) fn undo(input: &Samples, targets: &[Normal], mixed: &mut Surface) -> Result<()> {
    let Some(topology) = input.topology() else { return Ok(()) };
    let (faces, mut positions) = (topology.faces(), Samples::new(mixed)?.vertices().to_vec());
    let is_flipped = |face: usize, positions: &[Point]| {
        let [a, b, c] = faces[face].map(|vertex| positions[vertex as usize]);
        let normal = (b - a).cross(&(c - a));
        normal.dot(&input.normals()[face]) < 0.0 && normal.dot(&targets[face]) < 0.0
    };
    let all = (0..faces.len()).into_par_iter();
    let mut flipped: Vec<usize> = all.filter(|&face| is_flipped(face, &positions)).collect();
    if flipped.is_empty() {
        return Ok(());
    }
    for _ in 0..PASSES {
        let mut corners: Vec<usize> =
            flipped.iter().flat_map(|&face| faces[face].map(|vertex| vertex as usize)).collect();
        corners.sort_unstable();
        corners.dedup();
        for &vertex in &corners {
            positions[vertex] = positions[vertex].lerp(&input.vertices()[vertex], 0.3);
        }
        let touched = corners.iter().flat_map(|&vertex| topology.faces_of(vertex));
        flipped =
            touched.map(|&face| face as usize).filter(|&f| is_flipped(f, &positions)).collect();
    }
    mixed.move_vertices(positions)
}
