//! A mesh's vertices and their neighbours, in spatial order, which is kind to the cache.

use geom_core::{Point, Result, Samples, SortNumbers, Topology, hash::GOLDEN_RATIO, parallel::*};
use geom_neighbors::Tiles;
use std::{hint::select_unpredictable, sync::Arc};

/// Of a vertex with more faces, only so many lead on.
const MOST_FACES: usize = 32;
/// The vertices in one piece of parallel work.
const BATCH: usize = 4096;

/// The [link](Topology::link) of each vertex. All are named by their ranks in the samples' tiles.
pub struct Links {
    starts: Vec<u32>,
    edges: Vec<[u32; 2]>,
    border: Vec<bool>,
}

impl Links {
    /// None for a cloud.
    pub fn of(samples: &Samples) -> Result<Option<Arc<Self>>> {
        let build = |topology| {
            samples.cached(0, || Ok(Self::new(topology, &*geom_neighbors::vertex_tiles(samples)?)))
        };
        samples.topology().map(build).transpose()
    }

    fn new(topology: &Topology, tiles: &Tiles) -> Self {
        let (order, ranks, boundary) = (tiles.order(), tiles.ranks(), topology.boundary());
        let count = |&vertex: &u32| topology.faces_of(vertex as usize).len().min(MOST_FACES) as u32;
        let mut starts: Vec<u32> = order.par_iter().map(count).chain([0]).collect();
        let mut total = 0;
        for start in &mut starts {
            (*start, total) = (total, total + *start);
        }
        let mut edges = vec![[0; 2]; total as usize];
        let mut rest = &mut edges[..];
        let room = |first: usize| {
            let length = starts[order.len().min(first + BATCH)] - starts[first];
            rest.split_off_mut(..length as usize).unwrap_or_default()
        };
        let batches: Vec<_> = (0..order.len()).step_by(BATCH).map(room).collect();
        batches.into_par_iter().zip(order.par_chunks(BATCH)).for_each(|(edges, vertices)| {
            // One step at a time for the whole batch, so that its reads from far apart overlap.
            let mut slots = edges.iter_mut();
            for &vertex in vertices {
                let faces = topology.faces_of(vertex as usize).iter().take(MOST_FACES);
                faces.zip(&mut slots).for_each(|(&face, slot)| *slot = [face, vertex]);
            }
            for slot in edges.iter_mut() {
                let ([a, b, c], vertex) = (topology.faces()[slot[0] as usize], slot[1]);
                let pick = |(at_a, at_b, at_c)| {
                    select_unpredictable(
                        a == vertex,
                        at_a,
                        select_unpredictable(b == vertex, at_b, at_c),
                    )
                };
                *slot = [pick((b, c, a)), pick((c, a, b))];
            }
            edges.as_flattened_mut().iter_mut().for_each(|end| *end = ranks[*end as usize]);
        });
        Self {
            starts,
            edges,
            border: order.par_iter().map(|&vertex| boundary[vertex as usize]).collect(),
        }
    }

    /// For each face of a vertex, the corner that follows it and the one that comes before it.
    #[inline]
    pub fn edges(&self, rank: usize) -> &[[u32; 2]] {
        &self.edges[self.starts[rank] as usize..self.starts[rank + 1] as usize]
    }

    /// The vertices that share an edge with one.
    #[inline]
    pub fn adjacent(&self, rank: usize) -> impl Iterator<Item = u32> {
        let edges = self.edges(rank);
        let open = if self.border[rank] { edges } else { &[] };
        let ends =
            open.iter().map(|edge| edge[1]).filter(|&end| edges.iter().all(|edge| edge[0] != end));
        edges.iter().map(|edge| edge[0]).chain(ends)
    }

    /// The offsets to `count` vertices or to all there are, ring by ring, and in each the nearest first.
    pub fn offsets(&self, points: &[Point], rank: usize, count: usize) -> Vec<Point> {
        // Open addressing. The last ring may overshoot, but not past half of this.
        let room = (4 * count + 4 * MOST_FACES).next_power_of_two();
        let mut seen = vec![u32::MAX; room];
        let mut is_new = |vertex: u32| {
            let mut slot =
                (u64::from(vertex).wrapping_mul(GOLDEN_RATIO) >> (64 - room.ilog2())) as usize;
            while seen[slot] != u32::MAX && seen[slot] != vertex {
                slot = (slot + 1) & (room - 1);
            }
            std::mem::replace(&mut seen[slot], vertex) != vertex
        };
        is_new(rank as u32);
        let (mut found, mut keys) = (Vec::with_capacity(2 * count), Vec::with_capacity(count));
        let mut offsets = Vec::with_capacity(2 * count);
        found.push(rank as u32);
        offsets.push(Point::zeros());
        let mut ring = 0..1;
        while found.len() < count && !ring.is_empty() {
            for place in ring.clone() {
                if 2 * found.len() < room {
                    self.adjacent(found[place] as usize)
                        .filter(|&other| is_new(other))
                        .for_each(|other| found.push(other));
                }
            }
            ring = ring.end..found.len();
            let offset = |place: usize| points[found[place] as usize] - points[rank];
            // Squares are never negative, so their bits sort as they do. Ties go by the order of the faces.
            keys.clear();
            keys.extend(
                ring.clone()
                    .map(|place| offset(place).norm_squared().to_bits() & !0xf_ffff | place as u64),
            );
            keys.sort_rising();
            offsets.extend(keys.iter().map(|key| offset((key & 0xf_ffff) as usize)));
        }
        offsets.truncate(count);
        offsets
    }
}
