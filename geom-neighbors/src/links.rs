//! A mesh's vertices and their neighbours, in spatial order, which is kind to the cache.

use crate::Tiles;
use geom_core::{Point, Result, Samples, SortNumbers, Topology, hash::GOLDEN_RATIO, parallel::*};
use std::{hint::select_unpredictable, sync::Arc};

/// Of a vertex with more faces, only so many lead on.
pub(crate) const MOST_FACES: usize = 32;
/// The vertices in one piece of parallel work.
const BATCH: usize = 4096;

/// The [link](Topology::link) of each vertex, up to 32 faces. All are named by their ranks in the
/// [`tiles`](Self::tiles), and the methods panic if there is no such rank.
#[derive(Debug)]
pub struct Links {
    tiles: Arc<Tiles>,
    starts: Vec<u32>,
    edges: Vec<[u32; 2]>,
    border: Vec<bool>,
}

impl Links {
    /// Those of a mesh, which are shared until it moves. None for a cloud.
    pub fn of(samples: &Samples) -> Result<Option<Arc<Self>>> {
        let build =
            |topology| samples.cached(0, || Ok(Self::new(topology, crate::vertex_tiles(samples)?)));
        samples.topology().map(build).transpose()
    }

    /// Given the tiles of the vertices.
    pub fn new(topology: &Topology, tiles: Arc<Tiles>) -> Self {
        let (order, ranks) = (tiles.order(), tiles.ranks());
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
        let border = tiles.ranked(topology.boundary());
        Self { tiles, starts, edges, border }
    }

    /// The order of the vertices.
    pub fn tiles(&self) -> &Tiles {
        &self.tiles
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
    pub fn offsets(&self, rank: usize, count: usize) -> Vec<Point> {
        let points = self.tiles.sorted_points();
        // The last ring may overshoot, but not past this.
        let most = 2 * count + 2 * MOST_FACES;
        let room = (4 * most).next_power_of_two();
        let mut scratch = vec![u32::MAX; room + most + 2 * MOST_FACES + 1];
        let (seen, found) = scratch.split_at_mut(room);
        // Open addressing, with a branch only where two vertices collide.
        let mut add = |vertex: u32, found: &mut [u32], len: &mut usize| {
            let mut slot =
                (u64::from(vertex).wrapping_mul(GOLDEN_RATIO) >> (64 - room.ilog2())) as usize;
            while (!seen[slot]).min(seen[slot] ^ vertex) != 0 {
                slot = (slot + 1) & (room - 1);
            }
            found[*len] = vertex;
            *len += usize::from(std::mem::replace(&mut seen[slot], vertex) != vertex);
        };
        let (mut len, mut ring) = (0, 0..1);
        add(rank as u32, found, &mut len);
        let (mut offsets, mut keys) = (Vec::with_capacity(count), Vec::with_capacity(count));
        offsets.push(Point::zeros());
        while len < count && !ring.is_empty() {
            // Reads that wait on nothing overlap, so these bring the ring into the cache together.
            let read = |&vertex: &u32| {
                let ends = self.edges(vertex as usize).as_flattened();
                ends.first().zip(ends.last()).map_or(0, |(first, last)| first ^ last)
            };
            std::hint::black_box(found[ring.clone()].iter().map(read).fold(0, u32::wrapping_add));
            for place in ring.clone() {
                if len < most {
                    self.adjacent(found[place] as usize)
                        .for_each(|other| add(other, found, &mut len));
                }
            }
            ring = ring.end..len;
            let offset = |place: usize| points[found[place] as usize] - points[rank];
            // Squares are never negative, so their bits sort as they do. Ties go by the order of the faces.
            let key =
                |place: usize| offset(place).norm_squared().to_bits() & !0xf_ffff | place as u64;
            keys.clear();
            keys.extend(ring.clone().map(key));
            keys.sort_rising();
            let wanted = keys.iter().take(count - offsets.len());
            offsets.extend(wanted.map(|key| offset((key & 0xf_ffff) as usize)));
        }
        offsets
    }
}
