//! The soft-edged neighbourhoods that the fit's sums run over.

use geom_core::{Context, Normal, Result, Samples};
use geom_neighbors::{Balls, Field, Pair, PairKernel, Slot, simd::*};

pub(crate) type Vector = nalgebra::Vector3<f32>;

/// The first three numbers of a row.
#[inline(always)]
pub(crate) fn vector(row: &[f32]) -> Vector {
    Vector::new(row[0], row[1], row[2])
}

/// 0 at `from` and before it, 1 at `to` and beyond it, and straight between.
#[inline(always)]
pub(crate) fn ramp(value: f32, from: f32, to: f32) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// A weight that falls from 1 to 0 between two cosines, as two normals part.
#[derive(Clone, Copy)]
pub(crate) struct Side {
    full: f32,
    none: f32,
}

impl Side {
    /// From 15 to 45 degrees: stops at a crease, and narrows where the form bends tightly.
    pub(crate) const FACE: Self = Self { full: 0.966, none: 0.707 };

    /// From 90 to 150 degrees: stops only at the far side of a thin part.
    pub(crate) const WALL: Self = Self { full: 0.0, none: -0.866 };

    /// Both rows start with a normal, and the neighbour's goes on with its weight.
    #[inline(always)]
    pub(crate) fn weight<S: Simd>(self, pair: &Pair<S>, own: &[S::f32s], other: &[f32]) -> S::f32s {
        let cosine = dot_shared::<S>([own[0], own[1], own[2]], [other[0], other[1], other[2]]);
        let side = ((cosine - self.none) * (self.full - self.none).recip()).max(0.0).min(1.0);
        side * side * nearness(pair, other[3])
    }
}

/// `weight` at the window's centre, falling smoothly to 0 at its rim.
#[inline(always)]
pub(crate) fn nearness<S: Simd>(pair: &Pair<S>, weight: f32) -> S::f32s {
    let inside = (pair.splat(1.0) - pair.distance_squared).max(0.0);
    inside * inside * (weight * pair.share)
}

/// The window round each sample.
pub(crate) struct Windows {
    pub(crate) balls: Balls,
    /// Each sample's own normal, and its area over the mean.
    pub(crate) input: Field<4>,
}

impl Windows {
    pub(crate) fn new(
        samples: &Samples,
        normals: &[Normal],
        radius: f64,
        max_neighbors: usize,
    ) -> Result<Self> {
        samples.check_normals(normals)?;
        let balls = Balls::new(samples, radius, max_neighbors)?;
        let row = |sample: usize| {
            let [area] = balls.areas().row(balls.tiles(), sample);
            normals[sample].cast().push(area).into()
        };
        Ok(Self { input: Field::from_fn(balls.tiles(), row), balls })
    }

    /// The windows of only those samples that serve as neighbours, or none if all do.
    pub(crate) fn of_sources(&self) -> Option<Self> {
        let balls = self.balls.of_sources()?;
        Some(Self { balls, input: self.balls.at_sources(&self.input).into_owned() })
    }

    #[inline(always)]
    pub(crate) fn area(&self, at: Slot) -> f32 {
        at.row(&self.input)[3]
    }

    /// The means of three values over each window, and the total weight. `value` also weighs each
    /// sample, and `side` compares the normals of `guide`.
    pub(crate) fn mean(
        &self,
        guide: &Field<3>,
        side: Side,
        value: impl Fn(Slot) -> ([f32; 3], f32) + Sync,
        cx: &Context,
    ) -> Result<Field<4>> {
        let rows = self.balls.field(|at| {
            let ([x, y, z], ([a, b, c], weight)) = (at.row(guide), value(at));
            [x, y, z, weight * self.area(at), a, b, c]
        });
        self.balls.pairs().sum(&Mean(side), guide, &rows, cx)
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
