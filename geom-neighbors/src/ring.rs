//! Neighbourhoods by connectivity.

use geom_core::Topology;

/// A vertex lends at most this many of its faces, or the hub of a fan would cost its square.
const WIDEST_FAN: usize = 64;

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
            let mut fan = topology.faces_of(faces[index] as usize);
            if fan.len() > WIDEST_FAN {
                let own = fan.partition_point(|&other| (other as usize) < face);
                let start = own.saturating_sub(WIDEST_FAN / 2).min(fan.len() - WIDEST_FAN);
                fan = &fan[start..start + WIDEST_FAN];
            }
            faces.extend_from_slice(fan);
        }
        faces.drain(inner..corners);
        faces.sort_unstable();
        faces.dedup();
        if faces.len() == inner {
            break;
        }
    }
}
