//! The links that Quick Shift finds, and the ways to cut them.

use crate::Partition;
use geom_core::{Error, Result, SortNumbers, paired};
use petgraph::unionfind::UnionFind;

/// When a count is asked for, a cluster this many times smaller than the mean is a speck.
const SPECK_RATIO: usize = 20;

/// A point's link to its parent. The root is its own parent, at an infinite cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub(crate) parent: u32,
    /// Minus the logarithm of the proximity, which itself would underflow on long links.
    pub(crate) cost: f32,
}

/// Every point but the densest, linked to a denser one. Cutting links gives clusters.
///
/// A tree can be cut any number of times without a new search.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    pub(crate) links: Vec<Link>,
}

/// Which links of a [`Tree`] to cut.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cut {
    /// Those of a proximity below `1 - theta`. A higher `theta` gives fewer, larger clusters.
    Theta(f64),
    /// The weakest, until there are exactly this many clusters.
    ///
    /// Links that would only split off a speck, under a twentieth of the mean cluster, are cut
    /// last, so that stray points do not use up the count.
    Count(usize),
}

impl Cut {
    /// Fails unless `theta` lies between 0 and 1, or the count is at least 1.
    pub fn check(self) -> Result<()> {
        match self {
            Self::Theta(theta) if theta > 0.0 && theta < 1.0 => Ok(()),
            Self::Theta(theta) => {
                let reason = format!("must be above 0 and below 1, but is {theta}");
                Err(Error::parameter("theta", reason))
            }
            Self::Count(0) => Err(Error::parameter("count", "must be at least 1, but is 0")),
            Self::Count(_) => Ok(()),
        }
    }
}

impl Tree {
    /// The number of points.
    pub fn len(&self) -> usize {
        self.links.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    /// The denser point that a point is linked to; `None` for the root, or if out of range.
    pub fn parent(&self, point: usize) -> Option<usize> {
        Some(self.links.get(point)?.parent as usize).filter(|&parent| parent != point)
    }

    /// The proximity, from 0 to 1, of a point to its [`parent`](Self::parent).
    pub fn proximity(&self, point: usize) -> Option<f64> {
        self.parent(point).map(|_| (-f64::from(self.links[point].cost)).exp())
    }

    /// The clusters that are left when links are cut. A cluster may be in several pieces.
    ///
    /// # Errors
    /// As [`Cut::check`], or if the count is above that of the points.
    pub fn cut(&self, cut: Cut) -> Result<Partition> {
        cut.check()?;
        let mut parents: Vec<u32> = self.links.iter().map(|link| link.parent).collect();
        let roots = match cut {
            Cut::Theta(theta) => self.links_costlier_than(-(-theta).ln_1p()),
            Cut::Count(count) if count > self.len() => {
                let reason = format!("is {count}, but there are only {} points", self.len());
                return Err(Error::parameter("count", reason));
            }
            Cut::Count(count) => self.weakest_links(count - 1),
        };
        roots.into_iter().for_each(|root| parents[root as usize] = root);
        Ok(Partition::from_groups(follow_to_roots(parents)))
    }

    /// As [`cut`](Self::cut), but every cluster is one piece of the graph that `edges` make.
    ///
    /// Each cluster keeps its largest piece. Its others join the neighbour that they share most
    /// edges with. A part of the graph that no edge leaves always gets a cluster of its own.
    ///
    /// # Errors
    /// As [`cut`](Self::cut); if an edge names a missing point; or if the count is below that of
    /// the graph's separate parts.
    pub fn cut_connected(&self, cut: Cut, edges: &[[u32; 2]]) -> Result<Partition> {
        if let Some(edge) = edges.iter().find(|[a, b]| *a.max(b) as usize >= self.len()) {
            let fault = format!("there is an edge {edge:?}, but only {} points", self.len());
            return Err(Error::Data(fault));
        }
        crate::connect::connect(&self.cut(cut)?, edges, matches!(cut, Cut::Count(_)))
    }

    fn children(&self) -> impl Iterator<Item = u32> {
        (0..self.len() as u32).filter(|&point| self.links[point as usize].parent != point)
    }

    fn links_costlier_than(&self, limit: f64) -> Vec<u32> {
        self.children()
            .filter(|&point| f64::from(self.links[point as usize].cost) > limit)
            .collect()
    }

    /// Joins the points from the strongest link on, to see what each link holds together.
    fn weakest_links(&self, count: usize) -> Vec<u32> {
        // Costs are never negative, so their bits sort as they do.
        let key = |point: u32| paired(self.links[point as usize].cost.to_bits(), point);
        let mut ranked: Vec<_> = self.children().map(key).collect();
        ranked.sort_rising();
        let speck = (self.len() / (count + 1) / SPECK_RATIO) as u32;
        let (mut sets, mut sizes) = (UnionFind::<u32>::new(self.len()), vec![1u32; self.len()]);
        let (splits, chips): (Vec<u32>, Vec<u32>) =
            ranked.into_iter().map(|key| key as u32).partition(|&point| {
                let ends = [point, self.links[point as usize].parent].map(|end| sets.find_mut(end));
                let [one, other] = ends.map(|set| sizes[set as usize]);
                sets.union(ends[0], ends[1]);
                sizes[sets.find_mut(point) as usize] = one + other;
                one.min(other) > speck
            });
        splits.into_iter().rev().chain(chips.into_iter().rev()).take(count).collect()
    }
}

/// Replaces each parent with the root of its tree.
fn follow_to_roots(mut parents: Vec<u32>) -> Vec<u32> {
    for start in 0..parents.len() {
        let mut root = start;
        while parents[root] as usize != root {
            root = parents[root] as usize;
        }
        let mut point = start;
        while point != root {
            point = std::mem::replace(&mut parents[point], root as u32) as usize;
        }
    }
    parents
}
