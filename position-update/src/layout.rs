//! A mesh renumbered so that neighbours lie close in memory, whatever the file's order.

use geom_core::{Normal, Point, Result, Topology};
use rayon::prelude::*;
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
        let block_len = (vertex_count / 64).next_power_of_two().max(GRAIN);
        let shift = block_len.trailing_zeros();
        let mut blocks = vec![Vec::new(); vertex_count.div_ceil(block_len)];
        let mut ranks = vec![UNSEEN; vertex_count];
        let mut seen = vec![false; face_count];
        let mut vertex_sources = Vec::with_capacity(vertex_count);
        let mut face_sources = Vec::with_capacity(face_count);
        let mut faces = Vec::with_capacity(face_count);
        let mut seed = 0;
        for next in 0..vertex_count {
            if next == vertex_sources.len() {
                while ranks[seed] != UNSEEN {
                    seed += 1;
                }
                ranks[seed] = next as u32;
                vertex_sources.push(seed as u32);
            }
            for &face in topology.faces_of(vertex_sources[next] as usize) {
                if std::mem::replace(&mut seen[face as usize], true) {
                    continue;
                }
                let corners = topology.faces()[face as usize].map(|vertex| {
                    if ranks[vertex as usize] == UNSEEN {
                        ranks[vertex as usize] = vertex_sources.len() as u32;
                        vertex_sources.push(vertex);
                    }
                    ranks[vertex as usize]
                });
                for corner in corners {
                    let block = &mut blocks[(corner >> shift) as usize];
                    if block.last() != Some(&(faces.len() as u32)) {
                        block.push(faces.len() as u32);
                    }
                }
                faces.push(corners);
                face_sources.push(face);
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

    /// Adds to each vertex's sum what its faces give to that corner.
    ///
    /// A face on the border between blocks is worked out for each, so threads share nothing.
    pub(crate) fn add_to_corners<T: AddAssign + Send>(
        &self,
        sums: &mut [T],
        shares: impl Fn(usize) -> [T; 3] + Sync,
    ) {
        let blocks = sums.par_chunks_mut(self.block_len).zip(&self.blocks).enumerate();
        blocks.for_each(|(block, (sums, faces))| {
            let first = block * self.block_len;
            for &face in faces {
                let [a, b, c] = self.faces[face as usize];
                let [to_a, to_b, to_c] = shares(face as usize);
                let mut add = |vertex: u32, share: T| {
                    if let Some(sum) = sums.get_mut((vertex as usize).wrapping_sub(first)) {
                        *sum += share;
                    }
                };
                add(a, to_a);
                add(b, to_b);
                add(c, to_c);
            }
        });
    }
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
