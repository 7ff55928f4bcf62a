//! Neighbourhoods by connectivity.

use geom_core::{SortNumbers, Topology};

/// Fills `faces` with those at most `depth` steps from `face`, itself included, in rising order.
///
/// A step leads to the faces that share a vertex; at a vertex with more than 64 faces, to the 64
/// that are closest in index. Panics if there is no such face.
pub fn ring(topology: &Topology, face: usize, depth: usize, faces: &mut Vec<u32>) {
    faces.clear();
    faces.push(face as u32);
    for _ in 0..depth {
        let inner = faces.len();
        // The corners are listed after the faces, so that nothing else is allocated.
        for index in 0..inner {
            for vertex in topology.faces()[faces[index] as usize] {
                if !faces[inner..].contains(&vertex) {
                    faces.push(vertex);
                }
            }
        }
        let corners = faces.len();
        for index in inner..corners {
            faces.extend_from_slice(topology.faces_near(faces[index] as usize, face, 64));
        }
        faces.drain(inner..corners);
        faces.sort_rising();
        faces.dedup();
        if faces.len() == inner {
            break;
        }
    }
}
