//! Nested boxes that know their densest point, so that a search can skip what is not denser.

use geom_core::{Bounds, Point};
use rayon::prelude::*;
use std::ops::Range;

/// Points in a leaf.
pub(crate) const LEAF: usize = 16;

/// A point's place in the order of density. No two points share one, so links form no cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rank {
    density: f64,
    pub(crate) point: u32,
}

impl Rank {
    #[inline]
    pub(crate) fn is_above(self, other: Self) -> bool {
        self.density > other.density || (self.density == other.density && self.point < other.point)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) position: Point,
    pub(crate) rank: Rank,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) bounds: Bounds,
    pub(crate) top: Rank,
    pub(crate) leaves: Range<usize>,
}

impl Node {
    fn join(self, other: Self) -> Self {
        let (a, b) = (self.bounds, other.bounds);
        Self {
            bounds: Bounds { min: a.min.inf(&b.min), max: a.max.sup(&b.max) },
            top: if self.top.is_above(other.top) { self.top } else { other.top },
            leaves: self.leaves.start..other.leaves.end,
        }
    }
}

pub(crate) struct Hierarchy {
    /// Leaf after leaf, each with its densest point first.
    members: Vec<Member>,
    /// Depth first, from the root.
    pub(crate) nodes: Vec<Node>,
}

impl Hierarchy {
    /// `order` is that of `Tiles`, in which each half of each half is compact.
    pub(crate) fn new(points: &[Point], density: &[f64], order: &[u32]) -> Self {
        let member = |&point: &u32| Member {
            position: points[point as usize],
            // Adding 0 turns -0 into 0.
            rank: Rank { density: density[point as usize] + 0.0, point },
        };
        let mut members: Vec<Member> = order.par_iter().map(member).collect();
        let leaf = |(leaf, members): (usize, &mut [Member])| {
            members.sort_unstable_by(|Member { rank: a, .. }, Member { rank: b, .. }| {
                b.density.total_cmp(&a.density).then(a.point.cmp(&b.point))
            });
            let node = |&Member { position, rank }: &Member| Node {
                bounds: Bounds { min: position, max: position },
                top: rank,
                leaves: leaf..leaf + 1,
            };
            members.iter().map(node).fold(node(&members[0]), Node::join)
        };
        let leaves: Vec<Node> = members.par_chunks_mut(LEAF).enumerate().map(leaf).collect();
        let mut nodes = Vec::with_capacity(2 * leaves.len());
        grow(&mut nodes, &leaves);
        Self { members, nodes }
    }

    /// The two halves of a node, unless it is a leaf.
    #[inline]
    pub(crate) fn halves(&self, node: usize) -> Option<[usize; 2]> {
        // A node over n leaves heads 2n - 1 nodes.
        let first_half = self.nodes[node].leaves.len() / 2;
        (first_half > 0).then_some([node + 1, node + 2 * first_half])
    }

    pub(crate) fn members(&self) -> &[Member] {
        &self.members
    }

    #[inline]
    pub(crate) fn leaf(&self, leaf: usize) -> &[Member] {
        &self.members[leaf * LEAF..self.members.len().min((leaf + 1) * LEAF)]
    }
}

fn grow(nodes: &mut Vec<Node>, leaves: &[Node]) {
    let (node, half) = (nodes.len(), leaves.len() / 2);
    nodes.extend(leaves.first().cloned());
    if half > 0 {
        grow(nodes, &leaves[..half]);
        grow(nodes, &leaves[half..]);
        nodes[node] = nodes[node + 1].clone().join(nodes[node + 2 * half].clone());
    }
}
