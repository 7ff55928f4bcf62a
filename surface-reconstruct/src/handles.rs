//! Finds handles and tunnels that are too small for the points to have shown.
//!
//! They arise where a sheet runs on a little past a sharp edge and meets the surface again.

use geom_core::{Point, SortNumbers, Topology, parallel::*};
use std::f64::consts::TAU;

/// A handle is small if it lies within so many edges of one vertex.
const RINGS: usize = 5;
/// In radians. A handle has two turns of excess angle, so a small one has a vertex with this much.
const SADDLE: f64 = 0.5;
/// The vertices in one parallel task.
const BATCH: usize = 1 << 16;

/// Vertices whose faces hold the small handles, each within one rim. A lid on that rim takes the handle's place.
pub(crate) fn small_handles(topology: &Topology, places: &[Point]) -> Vec<u32> {
    let of_batch = |first: usize| {
        let mut patch = Patch::new(topology);
        let vertices = first..places.len().min(first + BATCH);
        let saddles = vertices.filter(|&vertex| is_saddle(topology, places, vertex));
        saddles.flat_map(|vertex| patch.handle_near(vertex as u32)).collect::<Vec<_>>()
    };
    (0..places.len()).into_par_iter().step_by(BATCH).flat_map_iter(of_batch).collect()
}

fn is_saddle(topology: &Topology, places: &[Point], vertex: usize) -> bool {
    let spoke = |end: u32| places[end as usize] - places[vertex];
    let fan = || topology.link(vertex).map(|[from, to]| (spoke(from), spoke(to)));
    // Faces within 20 degrees of one direction have next to no excess, and nearly all fans are so.
    let mut normals = fan().map(|(from, to)| from.cross(&to));
    let Some(first) = normals.next() else { return false };
    let is_alike = |own: Point| {
        own.dot(&first) * own.dot(&first).abs() > 0.88 * own.norm_squared() * first.norm_squared()
    };
    !normals.all(is_alike) && fan().map(|(from, to)| from.angle(&to)).sum::<f64>() > TAU + SADDLE
}

/// Some vertices, and the faces round them.
struct Patch<'a> {
    topology: &'a Topology,
    is_inside: Vec<bool>,
    /// Twice its Euler characteristic: two for each vertex, less one for each face that has two or three of them.
    characteristic: isize,
}

impl<'a> Patch<'a> {
    fn new(topology: &'a Topology) -> Self {
        Self { topology, is_inside: vec![false; topology.vertex_count()], characteristic: 0 }
    }

    /// The fewest vertices round `centre` that hold a handle, or none. The patch is left empty.
    fn handle_near(&mut self, centre: u32) -> Vec<u32> {
        let (topology, mut members, mut rim) = (self.topology, vec![centre], 0);
        self.toggle(centre);
        let mut is_found = false;
        for _ in 0..RINGS {
            for member in std::mem::replace(&mut rim, members.len())..members.len() {
                for &face in topology.faces_of(members[member] as usize) {
                    for corner in topology.faces()[face as usize] {
                        if !self.is_inside[corner as usize] {
                            self.toggle(corner);
                            members.push(corner);
                        }
                    }
                }
            }
            is_found = self.holds_handle(&members);
            if is_found {
                break;
            }
        }
        // The less is cut out, the less a lid blunts an edge.
        for &member in members.iter().rev().filter(|_| is_found) {
            self.toggle(member);
            if !self.holds_handle(&members) {
                self.toggle(member);
            }
        }
        members.retain(|&member| self.is_inside[member as usize]);
        members.iter().for_each(|&member| self.toggle(member));
        if is_found { members } else { Vec::new() }
    }

    fn corners_inside(&self, face: u32) -> [bool; 3] {
        self.topology.faces()[face as usize].map(|corner| self.is_inside[corner as usize])
    }

    fn toggle(&mut self, vertex: u32) {
        let was_inside = std::mem::take(&mut self.is_inside[vertex as usize]);
        let has_one = |&&face: &&u32| {
            self.corners_inside(face).into_iter().filter(|&inside| inside).count() == 1
        };
        let share =
            2 - self.topology.faces_of(vertex as usize).iter().filter(has_one).count() as isize;
        self.characteristic += if was_inside { -share } else { share };
        self.is_inside[vertex as usize] = !was_inside;
    }

    /// Whether it has one rim and yet is no disc. `members` lists at least all its vertices.
    fn holds_handle(&self, members: &[u32]) -> bool {
        if self.characteristic >= 0 {
            return false;
        }
        let inside =
            members.iter().map(|&member| member as usize).filter(|&member| self.is_inside[member]);
        if inside.clone().any(|member| self.topology.boundary()[member]) {
            return false;
        }
        // Each face on a rim has one side that leads out, and the next face lies across that.
        let exit = |face: u32| {
            let inside = self.corners_inside(face);
            (0..3).find(|&side| inside[side] && !inside[(side + 1) % 3])
        };
        let mut on_rims: Vec<u32> = inside
            .flat_map(|member| self.topology.faces_of(member))
            .copied()
            .filter(|&face| exit(face).is_some())
            .collect();
        on_rims.sort_rising();
        on_rims.dedup();
        let next = |&face: &u32| self.topology.across(face as usize)[exit(face)?];
        let mut walk =
            std::iter::successors(on_rims.first().copied(), next).skip(1).take(on_rims.len());
        walk.position(|face| face == on_rims[0]).is_some_and(|steps| steps + 1 == on_rims.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use geom_core::{Samples, Surface};

    fn found_in(mesh: &Surface) -> Vec<u32> {
        let samples = Samples::new(mesh).unwrap();
        small_handles(samples.topology().unwrap(), samples.vertices())
    }

    #[test]
    fn a_tiny_handle_is_found_and_a_real_one_is_not() {
        let ball = geom_shapes::sphere(4);
        let (mut points, mut faces) = (ball.positions().to_vec(), ball.triangles().to_vec());
        assert!(found_in(&ball).is_empty() && found_in(&geom_shapes::torus(10)).is_empty());

        // A tube from one face to another close by.
        let first = faces.swap_remove(0);
        let gap = |face: &[u32; 3]| {
            face.map(|own| (points[own as usize] - points[first[0] as usize]).norm())
                .iter()
                .sum::<f64>()
        };
        let apart =
            (0..faces.len()).filter(|&face| faces[face].iter().all(|own| !first.contains(own)));
        let [a, b, c] = faces
            .swap_remove(apart.min_by(|&a, &b| gap(&faces[a]).total_cmp(&gap(&faces[b]))).unwrap());
        let (last, middle) = ([c, b, a], [0, 1, 2].map(|step| points.len() as u32 + step));
        points.extend(
            [0, 1, 2].map(|at| (points[first[at] as usize] + points[last[at] as usize]) * 0.55),
        );
        for (from, to) in [(first, middle), (middle, last)] {
            for (at, next) in [(0, 1), (1, 2), (2, 0)] {
                faces.extend([[from[at], from[next], to[next]], [from[at], to[next], to[at]]]);
            }
        }
        let found = found_in(&Surface::mesh(points.clone(), faces).unwrap());
        assert!(found.iter().any(|vertex| middle.contains(vertex)), "{found:?}");
        assert!(
            found.iter().all(|&vertex| (points[vertex as usize] - points[a as usize]).norm() < 0.4)
        );
    }
}
