//! The signed distance at the nodes near the cloud, and where it changes sign between them.
//!
//! Positions are in cells. Nodes are kept in cubic bricks, each worked out by itself.

use super::{
    implicit::{Implicit, Splat},
    probe::Probe,
    scale::Scale,
};
use crate::input::Oriented;
use geom_core::{Context, Normal, Point, Result};
use geom_neighbors::simd::{self, Simd, dispatch};
use nalgebra::Vector3;
use rayon::prelude::*;

/// The nodes along a brick's side.
const SIDE: i32 = 8;
pub(super) const NODES: usize = (SIDE * SIDE * SIDE) as usize;

/// A node, counted from a brick's first. It may lie in one of the bricks round that one.
pub(super) type Node = Vector3<i32>;

/// The node at a place in a brick's list.
pub(super) fn node(index: usize) -> Node {
    let index = index as i32;
    Node::new(index % SIDE, index / SIDE % SIDE, index / (SIDE * SIDE))
}

/// Where the surface cuts the grid edge that leads from a node along an axis.
pub(super) struct Crossing {
    pub(super) node: u16,
    pub(super) axis: u8,
    pub(super) point: Point,
    /// The surface's tangent plane there holds the points whose dot product with this is `level`.
    pub(super) normal: Normal,
    pub(super) level: f64,
}

pub(super) struct Brick {
    /// The position of its first node.
    pub(super) corner: Point,
    /// NaN where no point reaches.
    values: Vec<f32>,
    /// The 27 bricks round it, itself included; out of range where there is none.
    around: [u32; 27],
    /// In the order of their nodes, then of their axes.
    pub(super) crossings: Vec<Crossing>,
}

pub(super) struct Grid {
    pub(super) bricks: Vec<Brick>,
}

impl Grid {
    pub(super) fn new(
        input: &Oriented,
        scale: &Scale,
        implicit: Implicit,
        cx: &Context,
    ) -> Result<Self> {
        let splat = |point: usize| Splat {
            position: (input.points[point] - scale.origin) / scale.cell,
            normal: input.normals[point],
            falloff: scale.reaches[point].powi(-2),
            backed: scale.backed[point],
            inward: scale.inwards[point],
        };
        let reached = |point| bricks_reached(splat(point)).map(move |key| (key, point as u32));
        let mut pairs: Vec<_> =
            (0..input.points.len()).into_par_iter().flat_map_iter(reached).collect();
        pairs.par_sort_unstable();
        let groups: Vec<_> = pairs.chunk_by(|a, b| a.0 == b.0).collect();
        let keys: Vec<_> = groups.iter().map(|group| group[0].0).collect();
        let probe = |brick: usize| {
            let splats = groups[brick].iter().map(|&(_, point)| splat(point as usize));
            Probe::new(implicit, corner(keys[brick]), splats.collect())
        };
        let level = simd::level();
        cx.step(1, 6)?;
        let brick = |(index, &key): (usize, &[i32; 3])| {
            let find = |place: usize| {
                let step = Node::new(place as i32 % 3, place as i32 / 3 % 3, place as i32 / 9);
                let key = (Node::from(key) + step.add_scalar(-1)).into();
                keys.binary_search(&key).map_or(u32::MAX, |index| index as u32)
            };
            let corner = corner(key);
            let (mut probe, around) = (probe(index), std::array::from_fn(find));
            let values = dispatch!(level, simd => probe.values(simd));
            cx.check().map(|()| Brick { corner, values, around, crossings: Vec::new() })
        };
        let mut grid =
            Self { bricks: keys.par_iter().enumerate().map(brick).collect::<Result<_>>()? };
        cx.step(4, 6)?;
        let crossings = |brick| {
            cx.check()?;
            Ok(dispatch!(level, simd => grid.crossings(simd, brick, &probe)))
        };
        let crossings: Vec<_> =
            (0..keys.len()).into_par_iter().map(crossings).collect::<Result<_>>()?;
        grid.bricks.iter_mut().zip(crossings).for_each(|(brick, found)| brick.crossings = found);
        Ok(grid)
    }

    /// The brick that holds a node, and the node's place in its list.
    #[inline]
    pub(super) fn locate(&self, brick: usize, node: Node) -> Option<(usize, usize)> {
        let (step, inner) =
            (node.map(|x| x.div_euclid(SIDE) + 1), node.map(|x| x.rem_euclid(SIDE)));
        let holder = self.bricks[brick].around[(step.x + 3 * step.y + 9 * step.z) as usize];
        let index = inner.x + SIDE * (inner.y + SIDE * inner.z);
        (holder != u32::MAX).then_some((holder as usize, index as usize))
    }

    #[inline]
    pub(super) fn value(&self, brick: usize, node: Node) -> Option<f32> {
        let (holder, index) = self.locate(brick, node)?;
        Some(self.bricks[holder].values[index]).filter(|value| !value.is_nan())
    }

    pub(super) fn crossing(&self, brick: usize, node: Node, axis: usize) -> Option<&Crossing> {
        let (holder, index) = self.locate(brick, node)?;
        let crossings = &self.bricks[holder].crossings;
        let place =
            crossings.binary_search_by_key(&(index as u16, axis as u8), |c| (c.node, c.axis));
        crossings.get(place.ok()?)
    }

    #[inline(always)]
    fn crossings<S: Simd>(
        &self,
        simd: S,
        brick: usize,
        new_probe: &impl Fn(usize) -> Probe,
    ) -> Vec<Crossing> {
        // Many bricks hold no crossing.
        let mut probe = None;
        let (Brick { corner, values, .. }, mut found) = (&self.bricks[brick], Vec::new());
        for (index, &near) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            for axis in 0..3 {
                let far = self.value(brick, node(index) + Node::ith(axis, 1));
                if let Some(far) = far.filter(|&far| (far < 0.0) != (near < 0.0)) {
                    let start = corner + node(index).cast();
                    let (point, normal, level) = probe
                        .get_or_insert_with(|| new_probe(brick))
                        .root(simd, start, axis, [near, far].map(f64::from));
                    found.push(Crossing {
                        node: index as u16,
                        axis: axis as u8,
                        point,
                        normal,
                        level,
                    });
                }
            }
        }
        found
    }
}

fn corner(key: [i32; 3]) -> Point {
    Node::from(key).cast() * f64::from(SIDE)
}

fn bricks_reached(splat: Splat) -> impl Iterator<Item = [i32; 3]> {
    let (centre, reach, side) = (splat.position, splat.falloff.sqrt().recip(), f64::from(SIDE));
    let along =
        move |x: f64| ((x - reach) / side).floor() as i32..=((x + reach) / side).floor() as i32;
    let rows = along(centre.x).flat_map(move |x| along(centre.y).map(move |y| (x, y)));
    rows.flat_map(move |(x, y)| along(centre.z).map(move |z| [x, y, z])).filter(move |&key| {
        let inner = centre - corner(key);
        (inner - inner.map(|x| x.clamp(0.0, side))).norm_squared() < reach * reach
    })
}
