//! Radius and k-nearest queries about one point, exact in f64.

use crate::{TILE, Tiles, tree};
use geom_core::{Bounds, Point};

/// A point found by a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbor {
    /// Its index among the points.
    pub index: u32,
    /// Its place in the spatial [`order`](Tiles::order).
    pub rank: u32,
    /// Its squared distance from the query.
    pub distance_squared: f64,
}

impl Tiles {
    /// The points no farther than `radius` from `centre`, in spatial order.
    pub fn within(&self, centre: Point, radius: f64) -> Vec<Neighbor> {
        let mut found = Vec::new();
        self.for_each_within(centre, radius, |neighbor| found.push(neighbor));
        found
    }

    /// Visits what [`within`](Self::within) would return.
    #[inline]
    pub fn for_each_within(&self, centre: Point, radius: f64, mut visit: impl FnMut(Neighbor)) {
        let reach = radius * radius.abs();
        self.near(&Bounds { min: centre, max: centre }, reach, |tile| {
            self.measure(tile, centre).filter(|n| n.distance_squared <= reach).for_each(&mut visit);
        });
    }

    /// How many points [`within`](Self::within) would return, in far less time if they are many.
    pub fn count_within(&self, centre: Point, radius: f64) -> usize {
        let (mut count, reach) = (0, radius * radius.abs());
        tree::walk(&self.nodes, |node| {
            if node.gap_squared(&Bounds { min: centre, max: centre }) > reach {
                return false;
            }
            let farthest = (centre - node.bounds.min).sup(&(node.bounds.max - centre));
            if farthest.norm_squared() <= reach {
                count += self.under(node).len();
                return false;
            }
            if node.second == 0 {
                let members = self.measure(node.tiles.start as usize, centre);
                count += members.filter(|n| n.distance_squared <= reach).count();
            }
            true
        });
        count
    }

    /// The `count` points nearest to `centre`, or all there are: nearest first, ties by index.
    ///
    /// For the neighbours of all the points, [`nearest_table`](Self::nearest_table) is much faster.
    pub fn nearest(&self, centre: Point, count: usize) -> Vec<Neighbor> {
        self.search(centre, count, None)
    }

    /// The point nearest to `centre`, in a time that stays short where thousands are about equally
    /// near, as they are from far off or from the middle of a ball. One of those may then be given
    /// that is up to 10% farther.
    pub fn nearly_nearest(&self, centre: Point) -> Option<Neighbor> {
        self.search(centre, 1, Some(Patience::default())).pop()
    }

    fn search(&self, centre: Point, count: usize, patience: Option<Patience>) -> Vec<Neighbor> {
        let count = count.min(self.len());
        let mut found = Vec::with_capacity(2 * count + TILE);
        if count > 0 {
            let mut search =
                Search { centre, count, found: &mut found, worst: f64::INFINITY, patience };
            search.descend(self, 0);
        }
        if found.len() > count {
            found.select_nth_unstable_by_key(count, key);
            found.truncate(count);
        }
        found.sort_unstable_by_key(key);
        found
    }

    #[inline]
    fn measure(&self, tile: usize, centre: Point) -> impl Iterator<Item = Neighbor> {
        let ranks = self.span(tile..tile + 1);
        let members = self.points[ranks.clone()].iter().zip(self.members(tile));
        members.zip(ranks).map(move |((point, &index), rank)| Neighbor {
            index,
            rank: rank as u32,
            distance_squared: (point - centre).norm_squared(),
        })
    }
}

/// One number, so that sorting needs no branch.
#[inline(always)]
fn key(neighbor: &Neighbor) -> u128 {
    u128::from(neighbor.distance_squared.to_bits()) << 64 | u128::from(neighbor.index)
}

struct Search<'a> {
    centre: Point,
    count: usize,
    found: &'a mut Vec<Neighbor>,
    /// No point farther than this, squared, is wanted.
    worst: f64,
    patience: Option<Patience>,
}

impl Search<'_> {
    fn descend(&mut self, tiles: &Tiles, index: usize) {
        let node = &tiles.nodes[index];
        if node.second == 0 {
            let (mut near, mut count, worst) =
                ([Neighbor { index: 0, rank: 0, distance_squared: 0.0 }; TILE], 0, self.worst);
            for neighbor in tiles.measure(node.tiles.start as usize, self.centre) {
                near[count % TILE] = neighbor;
                count += usize::from(neighbor.distance_squared <= worst);
            }
            self.found.extend_from_slice(&near[..count]);
            // Trimming in batches is cheaper than keeping a heap.
            let slack = if worst.is_finite() { self.count - 1 } else { 0 };
            if self.found.len() >= self.count + slack {
                let last = self.found.select_nth_unstable_by_key(self.count - 1, key).1;
                self.worst = last.distance_squared;
                self.found.truncate(self.count);
            }
            return;
        }
        let at = Bounds { min: self.centre, max: self.centre };
        let (low, high) = (index + 1, node.second as usize);
        let (a, b) =
            ((tiles.nodes[low].gap_squared(&at), low), (tiles.nodes[high].gap_squared(&at), high));
        for (gap, child) in if a.0 <= b.0 { [a, b] } else { [b, a] } {
            // Stopping at 0 keeps a heap of equal points from being searched whole.
            let share = self.patience.as_mut().map_or(1.0, Patience::step);
            if gap <= self.worst * share && self.worst > 0.0 {
                self.descend(tiles, child);
            }
        }
    }
}

/// Counts a search's steps, and lets a long one pass over boxes that can hold only a slight gain.
#[derive(Default)]
pub(crate) struct Patience(u32);

impl Patience {
    /// The share of the best squared distance within which a box is still opened.
    pub(crate) fn step(&mut self) -> f64 {
        self.0 = self.0.saturating_add(1);
        match self.0 {
            ..512 => 1.0,
            512..768 => 0.98,
            _ => 0.83,
        }
    }
}
