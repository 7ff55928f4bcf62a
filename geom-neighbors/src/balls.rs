//! The ball round each sample, and values laid out for passes over the balls.

use crate::{Field, Pairs, Tiles};
use geom_core::{Normal, Result, Samples, parallel::*};
use nalgebra::Vector3;
use std::borrow::Cow;

/// Where a sample lies in each [`Field`] of its [`Balls`]. Another field may make it panic.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    tile: usize,
    lane: usize,
}

impl Slot {
    /// The sample's row.
    #[inline(always)]
    pub fn row<const N: usize>(self, field: &Field<N>) -> [f32; N] {
        field.blocks()[self.tile].row(self.lane)
    }

    /// The first three numbers of the row.
    #[inline(always)]
    pub fn vector<const N: usize>(self, field: &Field<N>) -> Vector3<f32> {
        const { assert!(N >= 3) };
        let row = self.row(field);
        Vector3::new(row[0], row[1], row[2])
    }
}

/// Each sample's neighbours within a radius, found once for many passes of the pair loop.
pub struct Balls {
    pairs: Pairs,
    areas: Field<1>,
}

impl Balls {
    /// A ball of more than `max_neighbors` is thinned, as [`Pairs::new`] says.
    ///
    /// # Errors
    /// As [`Pairs::new`].
    pub fn new(samples: &Samples, radius: f64, max_neighbors: usize) -> Result<Self> {
        let pairs = Pairs::new(crate::tiles(samples)?, radius, max_neighbors)?;
        let areas = samples.areas();
        let mean = (areas.iter().sum::<f64>() / areas.len() as f64).max(f64::MIN_POSITIVE);
        let areas = Field::from_fn(pairs.tiles(), |sample| [(areas[sample] / mean) as f32]);
        Ok(Self { pairs, areas })
    }

    /// The balls of only those samples that serve as neighbours, or none if all do.
    ///
    /// What is read only of neighbours need be worked out only there, which on dense samples takes a
    /// small part of the time.
    pub fn of_sources(&self) -> Option<Self> {
        Some(Self {
            pairs: self.pairs.among_sources()?,
            areas: self.at_sources(&self.areas).into_owned(),
        })
    }

    /// A field of these balls as one of [their sources'](Self::of_sources). Another field may make it panic.
    pub fn at_sources<'a, const N: usize>(&self, field: &'a Field<N>) -> Cow<'a, Field<N>> {
        self.pairs.at_sources(field)
    }

    /// The reverse of [`at_sources`](Self::at_sources), with `rest` as the row of every other sample.
    pub fn at_all<const N: usize>(&self, field: Field<N>, rest: [f32; N]) -> Field<N> {
        self.pairs.at_all(field, rest)
    }

    /// The pairs to sum over.
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    /// The tiles of the samples.
    pub fn tiles(&self) -> &Tiles {
        self.pairs.tiles()
    }

    /// Each sample's area over the mean.
    pub fn areas(&self) -> &Field<1> {
        &self.areas
    }

    /// The field whose row in each slot is `row(slot)`.
    pub fn field<const N: usize>(&self, row: impl Fn(Slot) -> [f32; N] + Sync) -> Field<N> {
        let mut field = Field::zeros(self.tiles());
        field.blocks_mut().par_iter_mut().enumerate().with_min_len(64).for_each(|(tile, block)| {
            for lane in 0..self.tiles().members(tile).len() {
                block.set_row(lane, row(Slot { tile, lane }));
            }
        });
        field
    }

    /// The mean of `value` over the samples.
    pub fn mean(&self, value: impl Fn(Slot) -> f32 + Sync) -> f64 {
        let sum = |tile| -> f64 {
            let lanes = 0..self.tiles().members(tile).len();
            lanes.map(|lane| f64::from(value(Slot { tile, lane }))).sum()
        };
        let sums: Vec<f64> = (0..self.tiles().tile_count()).into_par_iter().map(sum).collect();
        sums.iter().sum::<f64>() / self.tiles().len() as f64
    }

    /// One normal for each sample, made unit, as a field. Panics if there are too few.
    pub fn pack(&self, normals: &[Normal]) -> Field<3> {
        let unit = |sample: usize| normals[sample].try_normalize(0.0).unwrap_or_default();
        Field::from_fn(self.tiles(), |sample| unit(sample).cast().into())
    }

    /// The reverse of [`pack`](Self::pack).
    pub fn unpack(&self, normals: &Field<3>) -> Vec<Normal> {
        normals.map_rows(self.tiles(), |_, row| {
            Normal::from(row.map(f64::from)).try_normalize(0.0).unwrap_or_default()
        })
    }
}
