//! A mesh renumbered so that neighbours lie close in memory, whatever the file's order.

use geom_core::{Normal, Point, Result, Topology, parallel::*};
use std::{ops::AddAssign, sync::Arc};

/// The fewest items worth handing to another thread.
pub(crate) const GRAIN: usize = 4096;
const UNSEEN: u32 = u32::MAX;

/// Vertices and faces in breadth-first order, which depends on the connectivity alone.
pub(crate) struct Layout {
    /// The corners of each face, renumbered.
    pub(crate) faces: Vec<[u32; 3]>,
    /// The new number of each of the topology's vertices.
    pub(crate) ranks: Vec<u32>,
    /// The topology's number for each vertex.
    pub(crate) vertex_sources: Vec<u32>,
    face_sources: Vec<u32>,
    /// For each run of `block_len` vertices, the faces that use any of them.
    blocks: Vec<Vec<u32>>,
    block_len: usize,
}

impl Layout {
    pub(crate) fn of(topology: &Topology) -> Result<Arc<Self>> {
        topology.cached(0, || Ok(Self::new(topology)))
    }

    fn new(topology: &Topology) -> Self {
        let (vertex_count, face_count) = (topology.vertex_count(), topology.faces().len());
        let (mut ranks, mut seen) = (vec![UNSEEN; vertex_count], vec![false; face_count]);
        // Each list has a spare place, so that an item can be written before it is known to be new.
        let (mut vertex_sources, mut face_sources) =
            (vec![0; vertex_count + 1], vec![0; face_count + 1]);
        let mut faces: Vec<[u32; 3]> = Vec::with_capacity(face_count);
        let (mut seed, mut visited, mut ranked) = (0, 0, 0);
        while visited < vertex_count {
            if visited == ranked {
                while ranks[seed] != UNSEEN {
                    seed += 1;
                }
                (ranks[seed], vertex_sources[ranked]) = (ranked as u32, seed as u32);
                ranked += 1;
            }
            // A whole front goes through each step, so that its reads wait for memory together.
            let (first, mut found) = (faces.len(), faces.len());
            let fans: Vec<&[u32]> = vertex_sources[visited..ranked]
                .iter()
                .map(|&vertex| topology.faces_of(vertex as usize))
                .collect();
            visited = ranked;
            for &face in fans.into_iter().flatten() {
                face_sources[found] = face;
                found += usize::from(!std::mem::replace(&mut seen[face as usize], true));
            }
            faces.extend(
                face_sources[first..found].iter().map(|&face| topology.faces()[face as usize]),
            );
            for corner in faces[first..].as_flattened_mut() {
                let rank = &mut ranks[*corner as usize];
                let is_new = *rank == UNSEEN;
                *rank = (*rank).min(ranked as u32);
                vertex_sources[ranked] = std::mem::replace(corner, *rank);
                ranked += usize::from(is_new);
            }
        }
        vertex_sources.pop();
        face_sources.pop();

        let block_len = (vertex_count / 64).next_power_of_two().max(GRAIN);
        let mut blocks = vec![Vec::new(); vertex_count.div_ceil(block_len)];
        for (face, corners) in (0..).zip(&faces) {
            let [a, b, c] = corners.map(|corner| (corner >> block_len.trailing_zeros()) as usize);
            blocks[a].push(face);
            if b != a {
                blocks[b].push(face);
            }
            if c != a && c != b {
                blocks[c].push(face);
            }
        }
        Self { faces, ranks, vertex_sources, face_sources, blocks, block_len }
    }

    /// One value for each vertex, from the topology's order into this one.
    pub(crate) fn arrange<T: Copy + Send + Sync>(&self, values: &[T]) -> Vec<T> {
        gather(&self.vertex_sources, |vertex| values[vertex])
    }

    /// The inverse of [`arrange`](Self::arrange).
    pub(crate) fn restore(&self, positions: &[Point]) -> Vec<Point> {
        gather(&self.ranks, |rank| positions[rank])
    }

    /// The faces' targets in this order, each of unit length or zero.
    pub(crate) fn arrange_targets(&self, targets: &[Normal]) -> Vec<Normal> {
        gather(&self.face_sources, |face| targets[face].try_normalize(1e-150).unwrap_or_default())
    }

    /// The positions of a face's corners.
    #[inline(always)]
    pub(crate) fn corners(&self, face: usize, positions: &[Point]) -> [Point; 3] {
        let [a, b, c] = self.faces[face];
        [positions[a as usize], positions[b as usize], positions[c as usize]]
    }

    /// Gives `work` each block's first vertex, its part of `sums`, and the faces that use its vertices.
    ///
    /// A face on the border between blocks is worked out for each, so threads share nothing.
    pub(crate) fn in_blocks<T: Send>(
        &self,
        sums: &mut [T],
        work: impl Fn(usize, &mut [T], &[u32]) + Sync,
    ) {
        let blocks = sums.par_chunks_mut(self.block_len).zip(&self.blocks).enumerate();
        blocks
            .with_max_len(1)
            .for_each(|(block, (sums, faces))| work(block * self.block_len, sums, faces));
    }

    /// Adds to each vertex's sum what its faces give to that corner.
    pub(crate) fn add_to_corners<T: AddAssign + Send>(
        &self,
        sums: &mut [T],
        shares: impl Fn(usize) -> [T; 3] + Sync,
    ) {
        self.in_blocks(sums, |first, sums, faces| {
            for &face in faces {
                add_within(sums, first, self.faces[face as usize], shares(face as usize));
            }
        });
    }
}

/// Adds the shares of those corners that have a sum. The sums are of the vertices from `first` on.
#[inline(always)]
pub(crate) fn add_within<T: AddAssign>(
    sums: &mut [T],
    first: usize,
    [a, b, c]: [u32; 3],
    [to_a, to_b, to_c]: [T; 3],
) {
    let mut add = |vertex: u32, share: T| {
        if let Some(sum) = sums.get_mut((vertex as usize).wrapping_sub(first)) {
            *sum += share;
        }
    };
    add(a, to_a);
    add(b, to_b);
    add(c, to_c);
}

fn gather<T: Send>(indices: &[u32], value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    indices.par_iter().with_min_len(GRAIN).map(|&index| value(index as usize)).collect()
}

/// Changes each value, given its index, in parallel.
pub(crate) fn update_each<T: Send>(values: &mut [T], change: impl Fn(usize, &mut T) + Sync) {
    values.par_chunks_mut(GRAIN).enumerate().for_each(|(chunk, values)| {
        for (offset, value) in values.iter_mut().enumerate() {
            change(chunk * GRAIN + offset, value);
        }
    });
}
