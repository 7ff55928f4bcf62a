//! Points on the card, with a tree of boxes over them. It takes the place of the paper's uniform grid,
//! which uneven density and far strays defeat.

use crate::Gpu;
use bytemuck::{Pod, Zeroable};
use geom_core::{Bounds, Context, Point, Result, parallel::*};
use geom_neighbors::{TILE, Tiles};
use wgpu::Buffer;

/// Coordinates stop here, so that their squares stay finite.
const FARTHEST: f64 = 1e15;

/// As in `tree.wgsl`. The position is `high + low`, so that offsets stay exact far from the origin.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Site {
    high: [f32; 3],
    /// What a kernel knows the point by.
    pub key: u32,
    low: [f32; 3],
    /// How many points it stands for.
    pub share: f32,
}

impl Site {
    pub fn new(position: [f64; 3], key: u32) -> Self {
        let position = position.map(|value| value.clamp(-FARTHEST, FARTHEST));
        let high = position.map(|value| value as f32);
        let low = [0, 1, 2].map(|axis| (position[axis] - f64::from(high[axis])) as f32);
        Self { high, key, low, share: 1.0 }
    }

    /// At least one point in the tiles' order and in `unit`s. `key` is given each one's rank.
    pub fn all(tiles: &Tiles, unit: f64, key: impl Fn(usize) -> u32 + Sync) -> Vec<Self> {
        let (points, scale) = (tiles.sorted_points(), unit.recip());
        let origin = points[points.len() / 2];
        let site =
            |(rank, point): (_, &Point)| Self::new(((point - origin) * scale).into(), key(rank));
        points.par_iter().enumerate().map(site).collect()
    }
}

/// As in `tree.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Node {
    min: [f32; 3],
    first_leaf: u32,
    max: [f32; 3],
    leaves: u32,
    least_key: u32,
    padding: [u32; 3],
}

impl Node {
    /// The box is wider by more than the low part of any position near it.
    fn of(site: &Site, leaf: usize) -> Self {
        let widened = |sign: f32| site.high.map(|at| at + sign * 2.0 * f32::EPSILON * at.abs());
        let (min, max, first_leaf) = (widened(-1.0), widened(1.0), leaf as u32);
        Self { min, first_leaf, max, leaves: 1, least_key: site.key, padding: [0; 3] }
    }

    fn with(self, later: Self) -> Self {
        Self {
            min: [0, 1, 2].map(|axis| self.min[axis].min(later.min[axis])),
            max: [0, 1, 2].map(|axis| self.max[axis].max(later.max[axis])),
            leaves: later.first_leaf + later.leaves - self.first_leaf,
            least_key: self.least_key.min(later.least_key),
            ..self
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub sites: Buffer,
    /// Depth first, so a node over n leaves heads 2n - 1 nodes.
    pub nodes: Buffer,
    pub len: usize,
    bounds: Bounds,
}

impl Tree {
    /// Of at least one site, in an order in which neighbours lie near each other.
    pub fn new(gpu: &Gpu, sites: &[Site], cx: &Context) -> Result<Self> {
        let leaf = |(leaf, sites): (usize, &[Site])| {
            sites.iter().fold(Node::of(&sites[0], leaf), |all, site| all.with(Node::of(site, leaf)))
        };
        let leaves: Vec<Node> = sites.par_chunks(TILE).enumerate().map(leaf).collect();
        let mut nodes = vec![leaves[0]; 2 * leaves.len() - 1];
        let Node { min, max, .. } = halve(&leaves, &mut nodes);
        let [min, max] = [min, max].map(|corner| corner.map(f64::from).into());
        let (len, bounds) = (sites.len(), Bounds { min, max });
        Ok(Self { sites: gpu.upload(sites, cx)?, nodes: gpu.upload(&nodes, cx)?, len, bounds })
    }

    /// Whether a point of one may lie within this distance of a point of the other.
    pub fn is_near(&self, other: &Self, distance: f32) -> bool {
        let (own, other) = (self.bounds, other.bounds);
        (own.min - other.max).sup(&(other.min - own.max)).max() <= f64::from(distance)
    }
}

/// Fills the nodes over some leaves, and gives the first.
fn halve(leaves: &[Node], nodes: &mut [Node]) -> Node {
    nodes[0] = match leaves.len() / 2 {
        0 => leaves[0],
        half => {
            let (first, second) = nodes[1..].split_at_mut(2 * half - 1);
            halve(&leaves[..half], first).with(halve(&leaves[half..], second))
        }
    };
    nodes[0]
}
