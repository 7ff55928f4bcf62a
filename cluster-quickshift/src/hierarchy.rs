//! Nested boxes that know their densest point, so that a search can skip what is not denser.

use geom_core::{Bounds, Point, SortNumbers, ordered_bits, parallel::*, sort_few};
use std::ops::Range;

/// Points in a leaf.
pub(crate) const LEAF: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) position: Point,
    pub(crate) point: u32,
    /// How many points are denser. No two share a rank, so links form no cycle.
    pub(crate) rank: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) bounds: Bounds,
    /// The rank of its densest point.
    pub(crate) top: u32,
    pub(crate) leaves: Range<u32>,
}

impl Node {
    fn join(self, other: Self) -> Self {
        let (a, b) = (self.bounds, other.bounds);
        Self {
            bounds: Bounds { min: a.min.inf(&b.min), max: a.max.sup(&b.max) },
            top: self.top.min(other.top),
            leaves: self.leaves.start..other.leaves.end,
        }
    }
}

pub(crate) struct Hierarchy {
    /// Leaf after leaf, each with its densest point first.
    pub(crate) members: Vec<Member>,
    /// Depth first, from the root.
    pub(crate) nodes: Vec<Node>,
}

impl Hierarchy {
    /// `order` is that of `Tiles`, in which each half of each half is compact.
    pub(crate) fn new(points: &[Point], density: &[f64], order: &[u32]) -> Self {
        let ranks = ranks(density);
        let member = |&point: &u32| Member {
            position: points[point as usize],
            point,
            rank: ranks[point as usize],
        };
        let mut members: Vec<Member> = order.par_iter().map(member).collect();
        let leaf = |(leaf, members): (usize, &mut [Member])| {
            sort_few(members, |member| member.rank);
            let node = |&Member { position, rank, .. }: &Member| Node {
                bounds: Bounds { min: position, max: position },
                top: rank,
                leaves: leaf as u32..leaf as u32 + 1,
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

    #[inline]
    pub(crate) fn leaf(&self, leaf: usize) -> &[Member] {
        &self.members[leaf * LEAF..self.members.len().min((leaf + 1) * LEAF)]
    }
}

/// For each point, how many are denser.
pub(crate) fn ranks(density: &[f64]) -> Vec<u32> {
    let key = |(point, density): (usize, &f64)| {
        // Adding 0 turns -0 into 0.
        u128::from(!ordered_bits(density + 0.0)) << 32 | point as u128
    };
    let mut keys: Vec<u128> = density.par_iter().enumerate().map(key).collect();
    keys.sort_rising();
    let mut ranks = vec![0; keys.len()];
    for (rank, key) in keys.into_iter().enumerate() {
        ranks[key as u32 as usize] = rank as u32;
    }
    ranks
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
