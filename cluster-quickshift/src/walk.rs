//! One walk through the hierarchy finds the parents of a leaf's points, one in each vector lane.
//!
//! It is a branch-and-bound search (Fukunaga and Narendra, 1975) for the parents of Vedaldi and Soatto (2008).

use crate::{
    hierarchy::{Hierarchy, LEAF, Member, Node},
    tree::Link,
};
use geom_core::{Point, paired};
use geom_neighbors::simd::{
    fearless_simd::{f32x16, u32x16},
    *,
};
use std::{array::from_fn, cmp::Reverse, collections::BinaryHeap};

/// Points more units apart than this walk separately, so that f32 loses neither's surroundings.
const WIDEST_GROUP: f64 = 1e3;

/// Nodes still to visit, nearest first: the bits of the least cost, and below them the node.
pub(crate) type Queue = BinaryHeap<Reverse<u64>>;

pub(crate) struct Walk<'a, M> {
    pub(crate) hierarchy: &'a Hierarchy,
    /// Turns a distance into units.
    pub(crate) scale: f64,
    /// The cost of one squared unit.
    pub(crate) falloff: f32,
    pub(crate) candidates: u32,
    pub(crate) mismatch: M,
}

/// The points that look for parents, densest first. An idle lane has rank 0, and so finds none.
struct Seekers<S: Simd> {
    simd: S,
    origin: Point,
    /// In units, about the origin.
    position: [f32x16<S>; 3],
    point: [u32; LEAF],
    rank: u32x16<S>,
    parent: u32x16<S>,
    cost: f32x16<S>,
    tried: u32x16<S>,
}

impl<M: Fn(usize, usize, [f32; 3]) -> f32> Walk<'_, M> {
    #[inline(always)]
    pub(crate) fn link_leaf<S: Simd>(
        &self,
        simd: S,
        leaf: usize,
        queue: &mut Queue,
        links: &mut [Link],
    ) {
        let members = self.hierarchy.leaf(leaf);
        let mut waiting: [bool; LEAF] = from_fn(|lane| lane < members.len());
        while let Some(first) = waiting.iter().position(|&waits| waits) {
            let origin = members[first].position;
            let (mut position, mut point, mut rank) = ([[0.0; LEAF]; 3], [0; LEAF], [0; LEAF]);
            let mut walking = [false; LEAF];
            for (lane, member) in members.iter().enumerate() {
                let far = (member.position - origin).amax() * self.scale > WIDEST_GROUP;
                if waiting[lane] && !far {
                    [position[0][lane], position[1][lane], position[2][lane]] =
                        self.local(member.position, origin);
                    (point[lane], rank[lane]) = (member.point, member.rank);
                    (waiting[lane], walking[lane]) = (false, true);
                }
            }
            let [x, y, z] = &position;
            let mut seekers = Seekers {
                simd,
                origin,
                position: [
                    f32x16::from_slice(simd, x),
                    f32x16::from_slice(simd, y),
                    f32x16::from_slice(simd, z),
                ],
                point,
                rank: u32x16::from_slice(simd, &rank),
                parent: u32x16::from_slice(simd, &point),
                cost: f32x16::splat(simd, f32::INFINITY),
                tried: u32x16::splat(simd, 0),
            };
            self.walk(&mut seekers, leaf as u32, queue);
            for (lane, link) in links.iter_mut().enumerate().filter(|(lane, _)| walking[*lane]) {
                *link = Link { parent: seekers.parent[lane], cost: seekers.cost[lane] };
            }
        }
    }

    #[inline(always)]
    fn walk<S: Simd>(&self, seekers: &mut Seekers<S>, leaf: u32, queue: &mut Queue) {
        let nodes = &self.hierarchy.nodes;
        // The leaf comes first. The siblings of its ancestors hold all the others.
        let (mut own, mut siblings, mut depth) = (0, [0; u32::BITS as usize], 0);
        while let Some(halves) = self.hierarchy.halves(own) {
            let side = usize::from(nodes[halves[1]].leaves.contains(&leaf));
            (own, siblings[depth]) = (halves[side], halves[1 - side]);
            depth += 1;
        }
        self.visit(seekers, &nodes[own]);
        self.offer(seekers, &siblings[..depth], queue);
        while let Some(Reverse(entry)) = queue.pop() {
            let (least, node) = (f32::from_bits((entry >> 32) as u32), entry as u32 as usize);
            if !seekers.cost.simd_gt(least).any_true() {
                queue.clear();
            } else if let Some(halves) = self.hierarchy.halves(node) {
                self.offer(seekers, &halves, queue);
            } else {
                self.visit(seekers, &nodes[node]);
            }
        }
    }

    #[inline(always)]
    fn local(&self, point: Point, origin: Point) -> [f32; 3] {
        let offset = (point - origin) * self.scale;
        [offset.x as f32, offset.y as f32, offset.z as f32]
    }

    #[inline(always)]
    fn offer<S: Simd>(&self, seekers: &Seekers<S>, nodes: &[usize], queue: &mut Queue) {
        for &node in nodes {
            let least = self.hopes(seekers, &self.hierarchy.nodes[node]).reduce_min();
            if least < f32::INFINITY {
                // Costs are never negative, so their bits sort as they do.
                queue.push(Reverse(paired(least.to_bits(), node as u32)));
            }
        }
    }

    /// For each seeker, the least that a link into the node could cost; infinite if that is no gain.
    #[inline(always)]
    fn hopes<S: Simd>(&self, seekers: &Seekers<S>, node: &Node) -> f32x16<S> {
        let Seekers { simd, origin, .. } = *seekers;
        let (low, high) =
            (self.local(node.bounds.min, origin), self.local(node.bounds.max, origin));
        let mut squared = f32x16::splat(simd, 0.0);
        for (axis, at) in seekers.position.into_iter().enumerate() {
            let gap = at - at.max(low[axis]).min(high[axis]);
            squared = gap.mul_add(gap, squared);
        }
        let least = capped(simd, squared * self.falloff);
        let gain = least.simd_lt(seekers.cost)
            & seekers.rank.simd_gt(node.top)
            & seekers.tried.simd_lt(self.candidates);
        gain.select(least, f32x16::splat(simd, f32::INFINITY))
    }

    #[inline(always)]
    fn visit<S: Simd>(&self, seekers: &mut Seekers<S>, leaf: &Node) {
        let Seekers { simd, origin, position: [x, y, z], .. } = *seekers;
        let hopeful = self.hopes(seekers, leaf).simd_lt(f32::INFINITY);
        let Some(last) = hopeful.to_bitmask().checked_ilog2() else { return };
        let (lowest, zero) = (seekers.rank[last as usize], f32x16::splat(simd, 0.0));
        for &Member { position, point, rank } in self.hierarchy.leaf(leaf.leaves.start as usize) {
            if rank >= lowest {
                break;
            }
            let parent = self.local(position, origin);
            let (x, y, z) = (x - parent[0], y - parent[1], z - parent[2]);
            let mut mismatch = zero;
            for lane in 0..LEAF {
                let offset = [x[lane], y[lane], z[lane]];
                mismatch[lane] =
                    (self.mismatch)(seekers.point[lane] as usize, point as usize, offset);
            }
            let mismatch = mismatch.simd_le(0.0).select(zero, mismatch);
            let cost =
                capped(simd, z.mul_add(z, y.mul_add(y, x * x)).mul_add(self.falloff, mismatch));
            let denser = hopeful & seekers.rank.simd_gt(rank);
            let better = denser & cost.simd_lt(seekers.cost);
            seekers.tried = denser.select(seekers.tried + 1, seekers.tried);
            seekers.cost = better.select(cost, seekers.cost);
            seekers.parent = better.select(u32x16::splat(simd, point), seekers.parent);
        }
    }
}

/// Makes infinity and NaN the worst finite cost, so that even the worst link beats none.
#[inline(always)]
fn capped<S: Simd>(simd: S, cost: f32x16<S>) -> f32x16<S> {
    cost.simd_lt(f32::MAX).select(cost, f32x16::splat(simd, f32::MAX))
}
