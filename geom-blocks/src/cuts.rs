//! Which vertices each block owns, and which it borrows from its neighbours.
//!
//! Overlaps are counted in neighbours, never in distance, so they follow the local density and a
//! sparse block never swallows a dense object beside it.

use geom_core::{Bounds, Point, Topology};
use geom_neighbors::Tiles;
use rayon::prelude::*;

/// The owner of each vertex, and each block's vertices in rising order.
type Cuts = (Vec<u32>, Vec<Vec<u32>>);

/// A cloud's overlap grows by hops, each to this many nearest points.
const HOP: usize = 64;
/// How many spacings a hop gains, at the least.
const HOP_LENGTH: usize = 3;

/// Orders `items` so that each run of `size` has a box to itself.
fn divide(points: &[Point], items: &mut [u32], size: usize) {
    if items.len() <= size {
        return;
    }
    // Quartiles, so that strays do not choose the axis.
    let spread = |axis: usize| {
        let probes = items.iter().step_by(items.len() / 512 + 1);
        let mut values: Vec<f64> = probes.map(|&item| points[item as usize][axis]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values[values.len() * 3 / 4] - values[values.len() / 4]
    };
    let axis = Point::new(spread(0), spread(1), spread(2)).imax();
    let along = |item: &u32| points[*item as usize][axis];
    let middle = items.len().div_ceil(size) / 2 * size;
    items.select_nth_unstable_by(middle, |a, b| along(a).total_cmp(&along(b)));
    let (low, high) = items.split_at_mut(middle);
    rayon::join(|| divide(points, low, size), || divide(points, high, size));
}

pub(crate) fn of_mesh(points: &[Point], topology: &Topology, count: usize, overlap: usize) -> Cuts {
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    let cores = cores(points, &mut order, count);
    let adjoining = |front: &[u32]| {
        let faces = front.iter().flat_map(|&vertex| topology.faces_of(vertex as usize));
        faces.flat_map(|&face| topology.faces()[face as usize]).collect()
    };
    let members = |core: &&[u32]| grow(points.len(), core, core.to_vec(), overlap, adjoining);
    (owners(points.len(), &cores), cores.par_iter().map(members).collect())
}

pub(crate) fn of_cloud(points: &[Point], count: usize, overlap: usize) -> Cuts {
    let tiles = Tiles::new(points);
    let mut order = tiles.order().to_vec();
    let cores = cores(points, &mut order, count);
    let bounds = |indices: &[u32]| {
        Bounds::of(&indices.iter().map(|&index| points[index as usize]).collect::<Vec<_>>())
    };
    let boxes: Vec<Bounds> = cores.par_iter().map(|core| bounds(core)).collect();
    // A run holds a whole hop, so no hop from it is longer than its diagonal.
    let is_near_a_cut = |run: &&[u32]| {
        let own = bounds(run);
        let gap = |other: &Bounds| (other.min - own.max).sup(&(own.min - other.max)).max();
        run.len() < HOP || boxes.iter().filter(|other| gap(other) <= own.diagonal()).count() > 1
    };
    let near_cuts: Vec<&[u32]> = tiles.order().par_chunks(HOP).filter(is_near_a_cut).collect();

    let owners = owners(points.len(), &cores);
    let nearest = |front: &[u32]| {
        let mut ranks: Vec<u32> =
            front.iter().map(|&point| tiles.ranks()[point as usize]).collect();
        ranks.sort_unstable();
        let mut found = tiles.nearest_ranks(HOP, &ranks);
        found.iter_mut().for_each(|rank| *rank = tiles.order()[*rank as usize]);
        found
    };
    let members = |(block, core): (usize, &&[u32])| {
        let front = near_cuts.iter().copied().flatten().copied();
        let front = front.filter(|&point| owners[point as usize] as usize == block).collect();
        grow(points.len(), core, front, overlap.div_ceil(HOP_LENGTH), nearest)
    };
    let members = cores.par_iter().enumerate().map(members).collect();
    (owners, members)
}

fn cores<'a>(points: &[Point], order: &'a mut [u32], count: usize) -> Vec<&'a [u32]> {
    let size = points.len().div_ceil(count).max(1);
    divide(points, order, size);
    order.chunks(size).collect()
}

/// `core`, and all that lies within `hops` of `front`, in rising order.
fn grow(
    total: usize,
    core: &[u32],
    mut front: Vec<u32>,
    hops: usize,
    hop: impl Fn(&[u32]) -> Vec<u32> + Sync,
) -> Vec<u32> {
    let mut inside = vec![false; total];
    core.iter().for_each(|&vertex| inside[vertex as usize] = true);
    for _ in 0..hops {
        let outside = |part: &[u32]| hop(part).into_iter().filter(|&other| !inside[other as usize]);
        front = front.par_chunks(4096).flat_map_iter(outside).collect();
        front.retain(|&vertex| !std::mem::replace(&mut inside[vertex as usize], true));
    }
    let mut members: Vec<u32> = (0..total as u32).filter(|&v| inside[v as usize]).collect();
    members.shrink_to_fit();
    members
}

fn owners(total: usize, cores: &[&[u32]]) -> Vec<u32> {
    let mut owners = vec![0; total];
    for (block, core) in (0..).zip(cores) {
        core.iter().for_each(|&vertex| owners[vertex as usize] = block);
    }
    owners
}
