//! Points sorted into small, compact tiles.

use crate::tree::TILE;
use crate::{
    Block,
    lanes::Place,
    tree::{self, Node},
};
use geom_core::{Bounds, Point, parallel::*, quantile};
use std::{ops::Range, sync::Arc};

/// A run of points is split if it is this many times longer than its short steps, so that a stray
/// costs its tile no precision.
const WIDEST_RUN: f64 = 256.0;

/// Local coordinates are clamped to this many typical tiles, so that their squares stay finite.
pub(crate) const FARTHEST_LOCAL: f64 = 1e9;

/// A spatial index over points, which must be finite and fewer than 2^32.
///
/// Methods that take the index of a point or a tile panic if it is out of range.
#[derive(Debug)]
pub struct Tiles {
    /// The points in spatial order.
    pub(crate) points: Vec<Point>,
    order: Vec<u32>,
    pub(crate) ranks: Arc<Vec<u32>>,
    /// The first tile of each run of [`TILE`] ranks.
    pub(crate) runs: Vec<u32>,
    /// The first rank of each tile, and last the count of points.
    starts: Vec<u32>,
    pub(crate) bounds: Vec<Bounds>,
    pub(crate) origins: Vec<Point>,
    /// Positions about each tile's origin, in `unit`s. Spare lanes repeat the first.
    pub(crate) local: Vec<Block<3>>,
    /// The size of a typical tile.
    pub(crate) unit: f64,
    pub(crate) nodes: Vec<Node>,
}

impl Tiles {
    /// Sorts the points.
    pub fn new(points: &[Point]) -> Self {
        let mut items: Vec<_> =
            points.par_iter().enumerate().map(|(index, &point)| (point, index as u32)).collect();
        tree::sort(&mut items);
        let (points, order): (Vec<_>, Vec<_>) = items.into_par_iter().unzip();
        let cuts: Vec<u16> = points.par_chunks(TILE).map(|run| 1 | cuts(run)).collect();
        let (mut runs, mut starts) = (Vec::new(), Vec::new());
        for (run, &cuts) in cuts.iter().enumerate() {
            runs.push(starts.len() as u32);
            starts.extend(lanes(cuts).map(|lane| (run * TILE + lane) as u32));
        }
        runs.push(starts.len() as u32);
        starts.push(points.len() as u32);

        let tiles =
            || starts.par_windows(2).map(|ends| &points[ends[0] as usize..ends[1] as usize]);
        let invert = || {
            let mut ranks = vec![0; order.len()];
            (0..).zip(&order).for_each(|(rank, &index)| ranks[index as usize] = rank);
            Arc::new(ranks)
        };
        let measure = || tiles().map(|tile| (Bounds::of(tile), crowded_point(tile))).unzip();
        let (ranks, (bounds, origins)): (_, (Vec<_>, Vec<_>)) = join(invert, measure);
        let unit = typical_size(&bounds);
        let place =
            || tiles().zip(&origins).map(|(tile, &origin)| about(tile, origin, unit)).collect();
        let (nodes, local) = join(|| tree::build(&runs, &bounds), place);
        Self { points, order, ranks, runs, starts, bounds, origins, local, unit, nodes }
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    /// The points' indices in spatial order. Data kept in this order is kind to the cache.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The points in that order.
    pub fn sorted_points(&self) -> &[Point] {
        &self.points
    }

    /// Each point's place in [`order`](Self::order).
    pub fn ranks(&self) -> &[u32] {
        &self.ranks
    }

    /// A value for each point, put into that order.
    pub fn ranked<T: Copy + Send + Sync>(&self, values: &[T]) -> Vec<T> {
        self.order.par_iter().map(|&index| values[index as usize]).collect()
    }

    /// Such values, put back into the points' own order.
    pub fn unranked<T: Copy + Send + Sync>(&self, values: &[T]) -> Vec<T> {
        self.ranks.par_iter().map(|&rank| values[rank as usize]).collect()
    }

    /// A length near that of a typical tile.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// Any points in that unit, for [vector loops](crate::lanes).
    pub fn places(&self, points: &[Point]) -> Vec<Place> {
        let scaled = |value: f64| (value * self.unit.recip()).clamp(-1e15, 1e15);
        points.par_iter().map(|point| Place::new(point.map(scaled).into(), 0.0)).collect()
    }

    /// The number of tiles.
    pub fn tile_count(&self) -> usize {
        self.bounds.len()
    }

    /// The indices of a tile's points, lane by lane.
    #[inline]
    pub fn members(&self, tile: usize) -> &[u32] {
        &self.order[self.span(tile..tile + 1)]
    }

    /// One of [`members`](Self::members), with no check that could panic.
    #[inline(always)]
    pub(crate) fn member(&self, tile: usize, lane: usize) -> u32 {
        let start = self.starts.get(tile).copied().unwrap_or_default();
        self.order.get(start as usize + lane).copied().unwrap_or_default()
    }

    /// The tile and the lane of a point.
    #[inline]
    pub fn place(&self, index: usize) -> (usize, usize) {
        let rank = self.ranks[index];
        let tile = self.tile_of(rank);
        (tile, (rank - self.starts[tile]) as usize)
    }

    #[inline]
    pub(crate) fn tile_of(&self, rank: u32) -> usize {
        let mut tile = self.runs[rank as usize / TILE] as usize;
        while self.starts[tile + 1] <= rank {
            tile += 1;
        }
        tile
    }

    /// The ranks of the points of some tiles.
    #[inline]
    pub(crate) fn span(&self, tiles: Range<usize>) -> Range<usize> {
        self.starts[tiles.start] as usize..self.starts[tiles.end] as usize
    }

    /// The ranks of the points under a node.
    #[inline]
    pub(crate) fn under(&self, node: &Node) -> Range<usize> {
        self.span(node.tiles.start as usize..node.tiles.end as usize)
    }

    /// Visits each tile whose box comes within the square root of `reach_squared` of `bounds`.
    #[inline(always)]
    pub(crate) fn near(&self, bounds: &Bounds, reach_squared: f64, mut visit: impl FnMut(usize)) {
        tree::walk(&self.nodes, |node| {
            let near = node.gap_squared(bounds) <= reach_squared;
            if near && node.second == 0 {
                visit(node.tiles.start as usize);
            }
            near
        });
    }
}

/// The set bits of a mask, lowest first.
#[inline(always)]
pub(crate) fn lanes(mut mask: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then_some(mask.trailing_zeros() as usize % TILE);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

/// The squared distances between successive points.
fn steps(run: &[Point]) -> impl Iterator<Item = f64> {
    run.windows(2).map(|pair| (pair[1] - pair[0]).norm_squared())
}

/// A bit for each lane but the first at which a new tile should start.
fn cuts(run: &[Point]) -> u16 {
    let Some((before, longest)) = steps(run).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) else {
        return 0;
    };
    let short = steps(run).filter(|&step| step * WIDEST_RUN.powi(2) < longest).count();
    if short < run.len().div_ceil(5) {
        return 0;
    }
    let at = before + 1;
    cuts(&run[..at]) | (1 | cuts(&run[at..])) << at
}

/// The point with the shortest step to the next, where precision matters most.
fn crowded_point(tile: &[Point]) -> Point {
    tile[steps(tile).enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(lane, _)| lane)]
}

fn typical_size(bounds: &[Bounds]) -> f64 {
    let sample = bounds.iter().step_by(bounds.len() / 256 + 1);
    let sizes = sample.map(Bounds::diagonal).filter(|size| size.is_normal());
    // A power of two, so that dividing by it rounds nothing.
    quantile(sizes, 0.5).map_or(1.0, |size| size.log2().round().exp2())
}

fn about(tile: &[Point], origin: Point, unit: f64) -> Block<3> {
    let mut block = Block::default();
    for lane in 0..TILE {
        let offset = (tile.get(lane).unwrap_or(&tile[0]) - origin) * unit.recip();
        for axis in 0..3 {
            block.0[axis][lane] = offset[axis].clamp(-FARTHEST_LOCAL, FARTHEST_LOCAL) as f32;
        }
    }
    block
}
