//! Which vertices each block owns, and which it borrows from its neighbours.
//!
//! Overlaps are counted in edges or in local spacings, so they follow the density and a sparse
//! block never swallows a dense object beside it.

use crate::{Overview, cells::Cells};
use geom_core::{Point, SortNumbers, Topology, parallel::*};

/// The owner of each vertex, and each block's vertices in rising order.
type Cuts = (Vec<u32>, Vec<Vec<u32>>);

pub(crate) fn of_mesh(points: &[Point], topology: &Topology, count: usize, overlap: usize) -> Cuts {
    let (_, order, size) = divide(points, count);
    let members = order.par_chunks(size).map(|core| grow(topology, points.len(), core, overlap));
    (owners(&order, size), members.collect())
}

pub(crate) fn of_cloud(points: &[Point], count: usize, overlap: usize) -> Cuts {
    let measure = || {
        let mut overview = Overview::new(points.len());
        overview.add(points);
        overview.density()
    };
    let ((cells, order, size), density) = join(|| divide(points, count), measure);
    // The overlap is the least that a block has, and chains of neighbours reach farther than their mean.
    let margin = |spacing: f64| 1.5 * overlap as f64 * spacing;
    let members =
        cells.members(points, margin(density.widest()), |point| margin(density.at(point)));
    (owners(&order, size), members)
}

/// The cells, the vertices in their order, and how many each cell has.
fn divide(points: &[Point], count: usize) -> (Cells, Vec<u32>, usize) {
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    let size = points.len().div_ceil(count).max(1);
    (Cells::divide(points, &mut order, size), order, size)
}

/// `core`, and all that lies within so many edges of it, in rising order.
fn grow(topology: &Topology, total: usize, core: &[u32], edges: usize) -> Vec<u32> {
    let mut inside = vec![false; total];
    core.iter().for_each(|&vertex| inside[vertex as usize] = true);
    let is_inside = |vertex: &u32| inside[*vertex as usize];
    let rim = topology
        .faces()
        .par_iter()
        .filter(|face| matches!(face.iter().filter(|vertex| is_inside(vertex)).count(), 1 | 2));
    let mut front: Vec<u32> = rim.flat_map_iter(|face| *face).filter(is_inside).collect();
    front.sort_rising();
    front.dedup();
    for _ in 0..edges {
        let faces = front.par_iter().flat_map_iter(|&vertex| topology.faces_of(vertex as usize));
        let corners = faces.flat_map_iter(|&face| topology.faces()[face as usize]);
        front = corners.filter(|&other| !inside[other as usize]).collect();
        front.retain(|&vertex| !std::mem::replace(&mut inside[vertex as usize], true));
    }
    let mut members: Vec<u32> = (0..total as u32).filter(|&v| inside[v as usize]).collect();
    members.shrink_to_fit();
    members
}

fn owners(order: &[u32], size: usize) -> Vec<u32> {
    let mut owners = vec![0; order.len()];
    for (block, core) in (0..).zip(order.chunks(size)) {
        core.iter().for_each(|&vertex| owners[vertex as usize] = block);
    }
    owners
}
