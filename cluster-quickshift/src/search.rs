//! Finds each point's parent.

use crate::{
    Tree,
    hierarchy::{Hierarchy, LEAF, Member, Node},
    tree::Link,
};
use geom_core::{Context, Error, Length, Point, Result, check};
use geom_neighbors::Tiles;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    sync::atomic::{AtomicUsize, Ordering},
};

/// Leaves searched between reports of progress.
const BATCH: usize = 64;

/// Costs stop here, so that even the worst link beats none.
const WORST_COST: f64 = f32::MAX as f64;

/// Settings of [`QuickShift`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct QuickShiftParams {
    /// Width of the Gaussian by which proximity falls with distance. Default 5.
    pub sigma_d: Length,
    /// About how many of the nearest denser points may be tried as a parent. Default 1024.
    ///
    /// The search ends sooner, as it nearly always does, once no farther point could be better.
    pub candidates: usize,
}

impl Default for QuickShiftParams {
    fn default() -> Self {
        Self { sigma_d: Length::Natural(5.0), candidates: 1024 }
    }
}

/// Quick Shift: links each point to the denser point of the greatest proximity.
///
/// Vedaldi and Soatto, "Quick Shift and Kernel Methods for Mode Seeking", ECCV 2008.
#[derive(Clone, Debug)]
pub struct QuickShift {
    params: QuickShiftParams,
}

impl QuickShift {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first bad one.
    pub fn new(params: QuickShiftParams) -> Result<Self> {
        params.sigma_d.check_positive("sigma_d")?;
        check::within("candidates", params.candidates, 1..=u32::MAX as usize)?;
        Ok(Self { params })
    }

    /// Builds the tree over `points`, of which `tiles` were made. A bare `sigma_d` counts `unit`s.
    ///
    /// The proximity of a point to a parent at the distance `d` is
    /// `exp(-d² / (2 sigma_d²) - mismatch(point, parent))`. A mismatch below 0 counts as 0, and
    /// NaN as infinite. Of two points of equal density, the earlier counts as the denser.
    ///
    /// # Errors
    /// If the counts differ, a density is NaN or `unit` is not positive; or if cancelled.
    pub fn link(
        &self,
        points: &[Point],
        tiles: &Tiles,
        unit: f64,
        density: &[f64],
        mismatch: impl Fn(usize, usize) -> f64 + Sync,
        cx: &Context,
    ) -> Result<Tree> {
        check_input(points.len(), tiles.len(), density)?;
        let hierarchy = Hierarchy::new(points, density, tiles.order());
        let Some(root) = hierarchy.nodes.first() else {
            return Ok(Tree { links: Vec::new() });
        };
        check::positive("unit", unit)?;
        let sigma = self.params.sigma_d.resolve(unit, root.bounds.diagonal());
        let search = Search {
            hierarchy: &hierarchy,
            falloff: (0.5 / (sigma * sigma)).min(f64::MAX),
            candidates: self.params.candidates,
            mismatch,
        };
        let mut found = vec![Link { parent: 0, cost: 0.0 }; points.len()];
        let done = AtomicUsize::new(0);
        found.par_chunks_mut(BATCH * LEAF).enumerate().try_for_each(|(batch, links)| {
            let mut queue = Queue::new();
            for (leaf, links) in links.chunks_mut(LEAF).enumerate() {
                search.link_leaf(batch * BATCH + leaf, &mut queue, links);
            }
            cx.step(done.fetch_add(links.len(), Ordering::Relaxed) + links.len(), points.len())
        })?;
        let mut links = found.clone();
        for (member, link) in hierarchy.members().iter().zip(found) {
            links[member.rank.point as usize] = link;
        }
        Ok(Tree { links })
    }
}

fn check_input(points: usize, tiled: usize, density: &[f64]) -> Result<()> {
    if tiled != points || density.len() != points {
        let densities = density.len();
        let fault = format!("{points} points, but {tiled} in the tiles and {densities} densities");
        return Err(Error::Data(fault));
    }
    match density.iter().position(|density| density.is_nan()) {
        Some(point) => Err(Error::Data(format!("the density of point {point} is not a number"))),
        None => Ok(()),
    }
}

/// Nodes still to visit, nearest first: the bits of the least cost, and the node.
type Queue = BinaryHeap<Reverse<(u64, usize)>>;

struct Search<'a, M> {
    hierarchy: &'a Hierarchy,
    /// The cost of a unit of squared distance.
    falloff: f64,
    candidates: usize,
    mismatch: M,
}

/// A point that looks for its parent.
#[derive(Clone, Copy)]
struct Seeker {
    member: Member,
    parent: u32,
    cost: f64,
    tried: usize,
}

impl<M: Fn(usize, usize) -> f64> Search<'_, M> {
    /// The points of a leaf share one walk through the hierarchy.
    fn link_leaf(&self, leaf: usize, queue: &mut Queue, links: &mut [Link]) {
        let (nodes, members) = (&self.hierarchy.nodes, self.hierarchy.leaf(leaf));
        let mut seekers: [Seeker; LEAF] = std::array::from_fn(|lane| {
            let member = members[lane.min(members.len() - 1)];
            Seeker { member, parent: member.rank.point, cost: f64::INFINITY, tried: 0 }
        });
        let seekers = &mut seekers[..members.len()];
        seekers.iter_mut().for_each(|seeker| self.try_parents(seeker, members));
        let offer = |queue: &mut Queue, seekers: &[Seeker], node: usize| {
            if let Some(least) = self.least_hope(seekers, &nodes[node]) {
                queue.push(Reverse((least.to_bits(), node)));
            }
        };
        // The siblings of the leaf's ancestors hold all the other leaves.
        let mut ancestor = 0;
        while let Some(halves) = self.hierarchy.halves(ancestor) {
            let side = usize::from(nodes[halves[1]].leaves.contains(&leaf));
            offer(queue, seekers, halves[1 - side]);
            ancestor = halves[side];
        }
        while let Some(Reverse((least, node))) = queue.pop() {
            if seekers.iter().all(|seeker| seeker.cost <= f64::from_bits(least)) {
                queue.clear();
            } else if let Some(halves) = self.hierarchy.halves(node) {
                halves.into_iter().for_each(|half| offer(queue, seekers, half));
            } else {
                for seeker in &mut *seekers {
                    if self.hope(seeker, &nodes[node]).is_some() {
                        self.try_parents(seeker, self.hierarchy.leaf(nodes[node].leaves.start));
                    }
                }
            }
        }
        for (link, seeker) in links.iter_mut().zip(seekers) {
            *link = Link { parent: seeker.parent, cost: seeker.cost as f32 };
        }
    }

    #[inline]
    fn least_hope(&self, seekers: &[Seeker], node: &Node) -> Option<f64> {
        seekers.iter().filter_map(|seeker| self.hope(seeker, node)).reduce(f64::min)
    }

    /// The least that a link into the node could cost, if that would be a gain.
    #[inline]
    fn hope(&self, seeker: &Seeker, node: &Node) -> Option<f64> {
        let Member { position, rank } = seeker.member;
        let gap = (node.bounds.min - position).sup(&(position - node.bounds.max));
        let least = self.spatial_cost(gap.sup(&Point::zeros()));
        (least < seeker.cost && node.top.is_above(rank) && seeker.tried < self.candidates)
            .then_some(least)
    }

    #[inline]
    fn spatial_cost(&self, offset: Point) -> f64 {
        (offset.norm_squared() * self.falloff).min(WORST_COST)
    }

    #[inline]
    fn try_parents(&self, seeker: &mut Seeker, members: &[Member]) {
        let Member { position, rank } = seeker.member;
        for other in members.iter().take_while(|other| other.rank.is_above(rank)) {
            seeker.tried += 1;
            let spatial = self.spatial_cost(other.position - position);
            if spatial < seeker.cost {
                let mismatch = (self.mismatch)(rank.point as usize, other.rank.point as usize);
                // `min` also replaces NaN.
                let cost = (spatial + if mismatch < 0.0 { 0.0 } else { mismatch }).min(WORST_COST);
                if cost < seeker.cost {
                    (seeker.parent, seeker.cost) = (other.rank.point, cost);
                }
            }
        }
    }
}
