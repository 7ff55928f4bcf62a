//! The ball round each sample, and values laid out for passes over the balls.

use geom_core::{Context, Length, Normal, Result, Samples};
use geom_neighbors::{Field, Pairs, Tiles, simd::*};
use rayon::prelude::*;

/// A length in the file's units.
pub(crate) fn resolve(length: Length, samples: &Samples) -> Result<f64> {
    Ok(length.resolve(geom_neighbors::spacing(samples)?, samples.bounds().diagonal()))
}

/// Where a sample lies in a [`Field`].
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    tile: usize,
    lane: usize,
}

impl Slot {
    #[inline(always)]
    pub(crate) fn of<const N: usize>(self, field: &Field<N>) -> [f32; N] {
        field.blocks()[self.tile].row(self.lane)
    }
}

/// Each sample's neighbours, found once for all passes.
pub(crate) struct Balls {
    pub(crate) pairs: Pairs,
    /// Each sample's area over the mean.
    pub(crate) areas: Field<1>,
}

impl Balls {
    pub(crate) fn new(samples: &Samples, r: Length, max_neighbors: usize) -> Result<Self> {
        // A share of a single point's diagonal is 0.
        let radius = resolve(r, samples)?.clamp(1e-150, 1e150);
        let pairs = Pairs::new(geom_neighbors::tiles(samples)?, radius, max_neighbors)?;
        let areas = samples.areas();
        let mean = (areas.iter().sum::<f64>() / areas.len() as f64).max(f64::MIN_POSITIVE);
        let areas = Field::from_fn(pairs.tiles(), |sample| [(areas[sample] / mean) as f32]);
        Ok(Self { pairs, areas })
    }

    pub(crate) fn tiles(&self) -> &Tiles {
        self.pairs.tiles()
    }

    pub(crate) fn warn_if_lonely(&self, outcome: &str, cx: &Context) {
        if self.pairs.mean_neighbors() <= 1.0 {
            cx.warn(format!("r holds no neighbours, so {outcome}: choose a larger r"));
        }
    }

    /// The field whose row in each slot is `row(slot)`.
    pub(crate) fn field<const N: usize>(&self, row: impl Fn(Slot) -> [f32; N] + Sync) -> Field<N> {
        let mut field = Field::zeros(self.tiles());
        field.blocks_mut().par_iter_mut().enumerate().with_min_len(64).for_each(|(tile, block)| {
            for lane in 0..self.tiles().members(tile).len() {
                block.set_row(lane, row(Slot { tile, lane }));
            }
        });
        field
    }

    /// The mean of `value` over the samples.
    pub(crate) fn mean(&self, value: impl Fn(Slot) -> f32 + Sync) -> f64 {
        let sum = |tile| -> f64 {
            let lanes = 0..self.tiles().members(tile).len();
            lanes.map(|lane| f64::from(value(Slot { tile, lane }))).sum()
        };
        let sums: Vec<f64> = (0..self.tiles().tile_count()).into_par_iter().map(sum).collect();
        sums.iter().sum::<f64>() / self.tiles().len() as f64
    }

    pub(crate) fn pack(&self, normals: &[Normal]) -> Field<3> {
        let unit = |sample: usize| normals[sample].try_normalize(0.0).unwrap_or_default();
        Field::from_fn(self.tiles(), |sample| unit(sample).cast().into())
    }

    pub(crate) fn unpack(&self, normals: &Field<3>) -> Vec<Normal> {
        normals.map_rows(self.tiles(), |_, row| widen(row).try_normalize(0.0).unwrap_or_default())
    }
}

fn widen(vector: [f32; 3]) -> Normal {
    vector.map(f64::from).into()
}

/// The direction of `sum`, or `previous` if it has none.
#[inline]
pub(crate) fn direction(sum: [f32; 3], previous: [f32; 3]) -> [f32; 3] {
    let sum = widen(sum);
    let scale = sum.norm().recip();
    if scale.is_normal() { (sum * scale).cast().into() } else { previous }
}

/// Each lane's vector less a shared one.
#[inline(always)]
pub(crate) fn less<S: Simd>(own: &[S::f32s], other: &[f32]) -> [S::f32s; 3] {
    [own[0] - other[0], own[1] - other[1], own[2] - other[2]]
}
