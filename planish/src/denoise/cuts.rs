//! Which vertices each block owns, and which it borrows from its neighbours.
//!
//! Overlaps are counted in neighbours, never in distance, so they follow the local density and a
//! sparse block never swallows a dense object beside it.

use geom_core::{Point, Topology};
use geom_neighbors::Tiles;
use rayon::prelude::*;

/// The owner of each vertex, and each block's vertices in rising order.
type Cuts = (Vec<u32>, Vec<Vec<u32>>);

/// A cloud's overlaps are made of groups of this many points.
const GROUP: usize = 64;

/// Orders `items` so that each of `count` equal runs of them is compact.
fn divide<T: Send>(items: &mut [T], count: usize, position: &(impl Fn(&T) -> Point + Sync)) {
    if count < 2 || items.len() < count {
        return;
    }
    // Quartiles, so that strays do not choose the axis.
    let spread = |axis: usize| {
        let probes = items.iter().step_by(items.len() / 512 + 1);
        let mut values: Vec<f64> = probes.map(|item| position(item)[axis]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values[values.len() * 3 / 4] - values[values.len() / 4]
    };
    let axis = Point::new(spread(0), spread(1), spread(2)).imax();
    let middle = items.len().div_ceil(count) * (count / 2);
    if middle < items.len() {
        items
            .select_nth_unstable_by(middle, |a, b| position(a)[axis].total_cmp(&position(b)[axis]));
        let (low, high) = items.split_at_mut(middle);
        rayon::join(
            || divide(low, count / 2, position),
            || divide(high, count - count / 2, position),
        );
    }
}

pub(super) fn of_mesh(points: &[Point], topology: &Topology, count: usize, overlap: usize) -> Cuts {
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    divide(&mut order, count, &|&vertex| points[vertex as usize]);
    let cores: Vec<_> = order.chunks(points.len().div_ceil(count).max(1)).collect();
    let grow = |core: &&[u32]| {
        let mut inside = vec![false; points.len()];
        core.iter().for_each(|&vertex| inside[vertex as usize] = true);
        let mut front: Vec<u32> = flagged(&inside).collect();
        for _ in 0..overlap {
            let faces = front.iter().flat_map(|&vertex| topology.faces_of(vertex as usize));
            let corners = faces.flat_map(|&face| topology.faces()[face as usize]);
            front =
                corners.filter(|&v| !std::mem::replace(&mut inside[v as usize], true)).collect();
        }
        flagged(&inside).collect()
    };
    let members = cores.par_iter().map(grow).collect();
    (owners(points.len(), cores.iter().map(|core| core.iter().copied())), members)
}

pub(super) fn of_cloud(points: &[Point], count: usize, overlap: usize) -> Cuts {
    let order = Tiles::new(points).order().to_vec();
    let group = |group: &u32| order[*group as usize * GROUP..].iter().take(GROUP).copied();
    let centre = |group: &[u32]| {
        Point::from_fn(|axis, _| {
            let mut values: Vec<f64> = group.iter().map(|&i| points[i as usize][axis]).collect();
            *values.select_nth_unstable_by(group.len() / 2, f64::total_cmp).1
        })
    };
    let centres: Vec<Point> = order.par_chunks(GROUP).map(centre).collect();
    let mut groups: Vec<u32> = (0..centres.len() as u32).collect();
    divide(&mut groups, count, &|&group| centres[group as usize]);
    let cores: Vec<_> = groups.chunks(groups.len().div_ceil(count).max(1)).collect();

    // The groups in a disc as wide as the overlap and half a group.
    let reach = overlap as f64 + (GROUP as f64).sqrt() / 2.0;
    let nearest = (std::f64::consts::PI * reach * reach / GROUP as f64) as usize + 9;
    let nearest = Tiles::new(&centres).nearest_table(nearest.min(1024));
    let grow = |core: &&[u32]| {
        let mut inside = vec![false; centres.len()];
        let near = core.iter().flat_map(|&group| nearest.row(group as usize));
        near.for_each(|&group| inside[group as usize] = true);
        let mut members: Vec<u32> = flagged(&inside).flat_map(|index| group(&index)).collect();
        members.sort_unstable();
        members.shrink_to_fit();
        members
    };
    let members = cores.par_iter().map(grow).collect();
    (owners(points.len(), cores.iter().map(|core| core.iter().flat_map(group))), members)
}

fn flagged(flags: &[bool]) -> impl Iterator<Item = u32> {
    (0..flags.len() as u32).filter(|&index| flags[index as usize])
}

fn owners(count: usize, cores: impl Iterator<Item = impl Iterator<Item = u32>>) -> Vec<u32> {
    let mut owners = vec![0; count];
    for (block, core) in cores.enumerate() {
        core.for_each(|vertex| owners[vertex as usize] = block as u32);
    }
    owners
}
