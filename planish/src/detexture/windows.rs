//! The soft-edged neighbourhoods that the recipe's sums run over.

use geom_core::{Context, Normal, Result, Samples};
use geom_neighbors::{Field, Pair, PairKernel, Pairs, Tiles, simd::*};
use rayon::prelude::*;

pub(super) type Vector = nalgebra::Vector3<f32>;

/// The first three numbers of a row.
#[inline(always)]
pub(super) fn vector(row: &[f32]) -> Vector {
    Vector::new(row[0], row[1], row[2])
}

/// 0 at `from` and before it, 1 at `to` and beyond it, and straight between.
#[inline(always)]
pub(super) fn ramp(value: f32, from: f32, to: f32) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// A weight that falls from 1 to 0 between two cosines, as two normals part.
#[derive(Clone, Copy)]
pub(super) struct Side {
    full: f32,
    none: f32,
}

impl Side {
    /// From 15 to 45 degrees: stops at a crease, and narrows where the form bends tightly.
    pub(super) const FACE: Self = Self { full: 0.966, none: 0.707 };

    /// From 90 to 150 degrees: stops only at the far side of a thin part.
    pub(super) const WALL: Self = Self { full: 0.0, none: -0.866 };

    /// Both rows start with a normal, and the neighbour's goes on with its weight.
    #[inline(always)]
    pub(super) fn weight<S: Simd>(self, pair: &Pair<S>, own: &[S::f32s], other: &[f32]) -> S::f32s {
        let cosine = dot_shared::<S>([own[0], own[1], own[2]], [other[0], other[1], other[2]]);
        let side = ((cosine - self.none) * (self.full - self.none).recip()).max(0.0).min(1.0);
        side * side * nearness(pair, other[3])
    }
}

/// `weight` at the window's centre, falling smoothly to 0 at its rim.
#[inline(always)]
pub(super) fn nearness<S: Simd>(pair: &Pair<S>, weight: f32) -> S::f32s {
    let inside = (pair.splat(1.0) - pair.distance_squared).max(0.0);
    inside * inside * (weight * pair.share)
}

/// A sample's tile and lane.
#[derive(Clone, Copy)]
pub(super) struct At(usize, usize);

impl At {
    #[inline(always)]
    pub(super) fn row<const N: usize>(self, field: &Field<N>) -> [f32; N] {
        field.blocks()[self.0].row(self.1)
    }

    #[inline(always)]
    pub(super) fn vector<const N: usize>(self, field: &Field<N>) -> Vector {
        vector(&self.row(field))
    }
}

/// The window round each sample.
pub(super) struct Windows {
    pub(super) pairs: Pairs,
    /// Each sample's own normal, and its area over the mean.
    pub(super) input: Field<4>,
}

impl Windows {
    pub(super) fn new(samples: &Samples, radius: f64, max_neighbors: usize) -> Result<Self> {
        samples.check_normals(samples.normals())?;
        let pairs = Pairs::new(geom_neighbors::tiles(samples)?, radius, max_neighbors)?;
        let (normals, areas) = (samples.normals(), samples.areas());
        let scale = areas.len() as f64 / areas.iter().sum::<f64>().max(1e-200);
        let row = |sample: usize| normals[sample].push(areas[sample] * scale).cast().into();
        Ok(Self { input: Field::from_fn(pairs.tiles(), row), pairs })
    }

    pub(super) fn tiles(&self) -> &Tiles {
        self.pairs.tiles()
    }

    #[inline(always)]
    pub(super) fn area(&self, at: At) -> f32 {
        at.row(&self.input)[3]
    }

    pub(super) fn pack(&self, normals: &[Normal]) -> Field<3> {
        Field::from_fn(self.tiles(), |sample| normals[sample].cast().into())
    }

    pub(super) fn map<const N: usize>(&self, row: impl Fn(At) -> [f32; N] + Sync) -> Field<N> {
        let (tiles, mut field) = (self.tiles(), Field::zeros(self.tiles()));
        field.blocks_mut().par_iter_mut().enumerate().for_each(|(tile, block)| {
            (0..tiles.members(tile).len())
                .for_each(|lane| block.set_row(lane, row(At(tile, lane))));
        });
        field
    }

    /// The means of three values over each window, and the total weight. `value` also weighs each
    /// sample, and `side` compares the normals of `guide`.
    pub(super) fn mean(
        &self,
        guide: &Field<3>,
        side: Side,
        value: impl Fn(At) -> ([f32; 3], f32) + Sync,
        cx: &Context,
    ) -> Result<Field<4>> {
        let rows = self.map(|at| {
            let ([x, y, z], ([a, b, c], weight)) = (at.row(guide), value(at));
            [x, y, z, weight * self.area(at), a, b, c]
        });
        self.pairs.sum(&Mean(side), guide, &rows, cx)
    }
}

struct Mean(Side);

impl PairKernel<3, 7, 4> for Mean {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 3],
        other: &[f32; 7],
        [sums @ .., total]: &mut [S::f32s; 4],
    ) {
        let weight = self.0.weight(pair, own, other);
        *total += weight;
        for (sum, &value) in sums.iter_mut().zip(&other[4..]) {
            *sum = weight.mul_add(value, *sum);
        }
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, _: S, _: &[S::f32s; 3], [sums @ .., total]: &mut [S::f32s; 4]) {
        for sum in sums {
            *sum /= total.max(1e-30);
        }
    }
}
