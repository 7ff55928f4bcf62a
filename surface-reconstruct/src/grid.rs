//! The signed distance at the nodes near the cloud, and where it changes sign between them.
//!
//! Positions are in cells. Nodes are kept in cubic bricks, each worked out by itself.

use crate::OrientedPoints;
use crate::{
    implicit::{Implicit, Splat},
    node::{NODES, Node, SIDE, node},
    probe::Probe,
    scale::Scale,
};
use geom_core::{Context, Normal, Point, Result, parallel::*};
use geom_neighbors::simd::{self, Simd, dispatch};
use std::collections::HashMap;

/// Where the surface cuts the grid edge that leads from a node along an axis.
pub(crate) struct Crossing {
    pub(crate) node: u16,
    pub(crate) axis: u8,
    pub(crate) point: Point,
    /// The surface's tangent plane there holds the points whose dot product with this is `level`.
    pub(crate) normal: Normal,
    pub(crate) level: f64,
}

pub(crate) struct Brick {
    /// The position of its first node.
    pub(crate) corner: Point,
    /// NaN where no point reaches.
    values: Vec<f32>,
    /// The 27 bricks round it, itself included; out of range where there is none.
    around: [u32; 27],
    /// Of its nodes, and of those just past it.
    pub(crate) signs: Signs,
    /// In the order of their nodes, then of their axes.
    pub(crate) crossings: Vec<Crossing>,
}

/// For each z and y, a bit for each x.
#[derive(Default)]
pub(crate) struct Signs {
    known: [[u16; SIDE as usize + 1]; SIDE as usize + 1],
    inside: [[u16; SIDE as usize + 1]; SIDE as usize + 1],
}

impl Signs {
    /// The brick's nodes, by their places in its list, for which the nodes at these steps all have a
    /// value, and not all of one sign.
    #[inline]
    pub(crate) fn changes<const N: usize>(&self, steps: [[usize; 3]; N]) -> [u8; NODES / 8] {
        std::array::from_fn(|row| {
            let (mut known, mut all, mut any) = (u16::MAX, u16::MAX, 0);
            for [x, y, z] in steps {
                let (y, z) = (row % SIDE as usize + y, row / SIDE as usize + z);
                known &= self.known[z][y] >> x;
                (all, any) = (all & self.inside[z][y] >> x, any | self.inside[z][y] >> x);
            }
            (known & any & !all) as u8
        })
    }

    /// A bit for each corner that is inside the solid, of the cell at a place in the brick's list.
    pub(crate) fn inside_corners(&self, index: usize) -> u8 {
        let [x, y, z] = node(index).map(|place| place as usize).into();
        (0..4)
            .map(|row| ((self.inside[z + row / 2][y + row % 2] >> x & 3) as u8) << (2 * row))
            .sum()
    }
}

/// The places of the set bits.
pub(crate) fn set_bits(rows: [u8; NODES / 8]) -> impl Iterator<Item = usize> {
    let rows = rows.into_iter().enumerate().filter(|&(_, bits)| bits != 0);
    rows.flat_map(|(row, bits)| {
        (0..8).filter(move |x| bits >> x & 1 == 1).map(move |x| 8 * row + x)
    })
}

pub(crate) struct Grid {
    pub(crate) bricks: Vec<Brick>,
}

impl Grid {
    pub(crate) fn new(
        input: &OrientedPoints,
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
        let (keys, groups) = reaching(input.points.len(), splat);
        let splats = |brick: usize| -> Vec<_> {
            groups[brick].iter().map(|&point| splat(point as usize)).collect()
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
            let (splats, around) = (splats(index), std::array::from_fn(find));
            let values =
                dispatch!(level, simd => Probe::new(simd, implicit, corner, &splats).values(simd));
            cx.check().map(|()| Brick {
                corner,
                values,
                around,
                signs: Signs::default(),
                crossings: Vec::new(),
            })
        };
        let mut grid =
            Self { bricks: keys.par_iter().enumerate().map(brick).collect::<Result<_>>()? };
        cx.step(4, 6)?;
        let crossings = |brick| {
            cx.check()?;
            let signs = grid.signs(brick);
            Ok((
                dispatch!(level, simd => grid.crossings(simd, (brick, &signs), implicit, &splats)),
                signs,
            ))
        };
        let crossings: Vec<_> =
            (0..keys.len()).into_par_iter().map(crossings).collect::<Result<_>>()?;
        grid.bricks
            .iter_mut()
            .zip(crossings)
            .for_each(|(brick, found)| (brick.crossings, brick.signs) = found);
        Ok(grid)
    }

    /// The brick that holds a node, and the node's place in its list.
    #[inline]
    pub(crate) fn locate(&self, brick: usize, node: Node) -> Option<(usize, usize)> {
        let (step, inner) =
            (node.map(|x| x.div_euclid(SIDE) + 1), node.map(|x| x.rem_euclid(SIDE)));
        let holder = self.bricks[brick].around[(step.x + 3 * step.y + 9 * step.z) as usize];
        let index = inner.x + SIDE * (inner.y + SIDE * inner.z);
        (holder != u32::MAX).then_some((holder as usize, index as usize))
    }

    #[inline]
    pub(crate) fn value(&self, brick: usize, node: Node) -> Option<f32> {
        let (holder, index) = self.locate(brick, node)?;
        Some(self.bricks[holder].values[index]).filter(|value| !value.is_nan())
    }

    /// The signs in a brick and on the nodes just past it.
    fn signs(&self, brick: usize) -> Signs {
        let mut signs = Signs::default();
        for (z, y) in (0..=SIDE).flat_map(|z| (0..=SIDE).map(move |y| (z, y))) {
            let run = |x: i32, length: usize| {
                let found = self.locate(brick, Node::new(x, y, z));
                found.map_or(&[][..], |(holder, first)| {
                    &self.bricks[holder].values[first..first + length]
                })
            };
            let (mut known, mut inside) = (0, 0);
            for (first, values) in [(0, run(0, SIDE as usize)), (SIDE, run(SIDE, 1))] {
                for (x, &value) in (first..).zip(values) {
                    known |= u16::from(!value.is_nan()) << x;
                    inside |= u16::from(value < 0.0) << x;
                }
            }
            (signs.known[z as usize][y as usize], signs.inside[z as usize][y as usize]) =
                (known, inside);
        }
        signs
    }

    pub(crate) fn crossing(&self, brick: usize, node: Node, axis: usize) -> Option<&Crossing> {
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
        (brick, signs): (usize, &Signs),
        implicit: Implicit,
        splats: &impl Fn(usize) -> Vec<Splat>,
    ) -> Vec<Crossing> {
        // Many bricks hold no crossing.
        let mut probe = None;
        let (Brick { corner, values, .. }, mut found) = (&self.bricks[brick], Vec::new());
        let cut = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(|step| signs.changes([[0; 3], step]));
        for index in set_bits(std::array::from_fn(|row| cut[0][row] | cut[1][row] | cut[2][row])) {
            for axis in (0..3).filter(|&axis| cut[axis][index / 8] >> (index % 8) & 1 == 1) {
                if let Some(far) = self.value(brick, node(index) + Node::ith(axis, 1)) {
                    let (start, near) = (corner + node(index).cast(), values[index]);
                    let (point, normal, level) = probe
                        .get_or_insert_with(|| Probe::new(simd, implicit, *corner, &splats(brick)))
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

/// The bricks that any splat reaches, in rising order, and for each those splats.
fn reaching(count: usize, splat: impl Fn(usize) -> Splat + Sync) -> (Vec<[i32; 3]>, Vec<Vec<u32>>) {
    /// Successive points lie close together, so these reach few bricks.
    const RUN: usize = 2048;
    let of_run = |first: usize| {
        let mut groups = HashMap::<_, Vec<u32>>::new();
        for point in first..count.min(first + RUN) {
            bricks_reached(splat(point))
                .for_each(|key| groups.entry(key).or_default().push(point as u32));
        }
        groups
    };
    let mut parts: Vec<_> = (0..count).into_par_iter().step_by(RUN).flat_map_iter(of_run).collect();
    parts.sort_unstable_by_key(|(key, points)| (*key, points[0]));
    parts.dedup_by(|(key, points), (kept, all)| {
        all.extend(points.iter().filter(|_| key == kept));
        key == kept
    });
    parts.into_iter().unzip()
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
