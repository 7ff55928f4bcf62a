//! Each vertex's neighbours, and sums over them.

use geom_core::{Point, SortNumbers, Topology, parallel::*};
use std::ops::Range;

/// Parallel work is cut into pieces of this size, so that sums do not depend on the threads.
const CHUNK: usize = 4096;

pub struct Rings {
    starts: Vec<usize>,
    pub others: Vec<u32>,
}

impl Rings {
    pub fn new(topology: &Topology) -> Self {
        let (mut starts, mut others, mut ring) = (vec![0], Vec::new(), Vec::new());
        for vertex in 0..topology.vertex_count() {
            ring.extend(
                topology.faces_of(vertex).iter().flat_map(|&face| topology.faces()[face as usize]),
            );
            ring.sort_rising();
            ring.dedup();
            others.extend(ring.drain(..).filter(|&other| other as usize != vertex));
            starts.push(others.len());
        }
        Self { starts, others }
    }

    /// Where a vertex's neighbours lie in `others`.
    #[inline]
    pub fn span(&self, vertex: usize) -> Range<usize> {
        self.starts[vertex]..self.starts[vertex + 1]
    }

    #[inline]
    pub fn of(&self, vertex: usize) -> impl ExactSizeIterator<Item = usize> {
        self.others[self.span(vertex)].iter().map(|&other| other as usize)
    }

    pub fn map<T: Send>(&self, value: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        (0..self.starts.len() - 1).into_par_iter().with_min_len(CHUNK).map(value).collect()
    }

    /// From a vertex to the mean of its neighbours.
    pub fn umbrella(&self, points: &[Point], vertex: usize) -> Point {
        self.of(vertex).map(|other| points[other] - points[vertex]).sum::<Point>()
            / self.of(vertex).len() as f64
    }
}
