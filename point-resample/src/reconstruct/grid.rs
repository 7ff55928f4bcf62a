//! The signed distance at the nodes near the cloud, and where it changes sign between them.
//!
//! Positions are in cells. Nodes are kept in cubic bricks, each worked out by itself.

use super::{
    implicit::{Implicit, Splat, Term},
    scale::Scale,
};
use crate::input::Oriented;
use geom_core::{Context, Normal, Point, Result};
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
        let probe = |brick: usize| Probe {
            implicit,
            splats: groups[brick].iter().map(|&(_, point)| splat(point as usize)).collect(),
            row: Vec::new(),
            terms: Vec::new(),
        };
        cx.step(1, 6)?;
        let brick = |(index, &key): (usize, &[i32; 3])| {
            let find = |place: usize| {
                let step = Node::new(place as i32 % 3, place as i32 / 3 % 3, place as i32 / 9);
                let key = (Node::from(key) + step.add_scalar(-1)).into();
                keys.binary_search(&key).map_or(u32::MAX, |index| index as u32)
            };
            let corner = corner(key);
            let (values, around) = (probe(index).values(corner), std::array::from_fn(find));
            cx.check().map(|()| Brick { corner, values, around, crossings: Vec::new() })
        };
        let mut grid =
            Self { bricks: keys.par_iter().enumerate().map(brick).collect::<Result<_>>()? };
        cx.step(4, 6)?;
        let crossings = |brick| cx.check().map(|()| grid.crossings(brick, &mut probe(brick)));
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

    fn crossings(&self, brick: usize, probe: &mut Probe) -> Vec<Crossing> {
        let (Brick { corner, values, .. }, mut found) = (&self.bricks[brick], Vec::new());
        for (index, &near) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            for axis in 0..3 {
                let far = self.value(brick, node(index) + Node::ith(axis, 1));
                if let Some(far) = far.filter(|&far| (far < 0.0) != (near < 0.0)) {
                    let start = corner + node(index).cast();
                    let (point, normal, level) =
                        probe.root(start, axis, [near, far].map(f64::from));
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

/// The implicit surface within one brick.
struct Probe {
    implicit: Implicit,
    splats: Vec<Splat>,
    /// The splats that reach a line along an axis.
    row: Vec<Splat>,
    terms: Vec<Term>,
}

impl Probe {
    fn select_row(&mut self, through: Point, axis: usize) {
        let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
        let reaches = |splat: &&Splat| {
            let (du, dv) = (splat.position[u] - through[u], splat.position[v] - through[v]);
            (du * du + dv * dv) * splat.falloff < 1.0
        };
        self.row.clear();
        self.row.extend(self.splats.iter().filter(reaches));
    }

    fn values(&mut self, corner: Point) -> Vec<f32> {
        let value = |index: usize| {
            let place = corner + node(index).cast();
            if node(index).x == 0 {
                self.select_row(place, 0);
            }
            let sheet = self.implicit.at(place, &self.row, &mut self.terms);
            sheet.map_or(f32::NAN, |sheet| sheet.distance as f32)
        };
        (0..NODES).map(value).collect()
    }

    /// The zero between two nodes whose values differ in sign, and the tangent plane there.
    fn root(&mut self, start: Point, axis: usize, values: [f64; 2]) -> (Point, Normal, f64) {
        self.select_row(start, axis);
        let (along, mut ends) = (Normal::ith(axis, 1.0), [(0.0, values[0]), (1.0, values[1])]);
        let mut found = (start + along / 2.0, along, start[axis] + 0.5);
        for _ in 0..5 {
            let [(from, near), (to, far)] = ends;
            // Never at an end, so that the crossings round a node stay apart.
            let share = from + (to - from) * (near / (near - far)).clamp(0.02, 0.98);
            let point = start + along * share;
            let Some(sheet) = self.implicit.at(point, &self.row, &mut self.terms) else { break };
            found = (point, sheet.normal, point.dot(&sheet.normal) - sheet.distance);
            if sheet.distance.abs() < 0.025 {
                break;
            }
            ends[usize::from((sheet.distance < 0.0) != (near < 0.0))] = (share, sheet.distance);
        }
        found
    }
}
