//! The filtered quadrics of a whole surface.

use crate::planes::widened;
use crate::{
    Quadric,
    device::Quadrics,
    kernels::{Fit, ROW},
    planes::Planes,
    quadric::{TERMS, main_direction},
    space::Space,
};
use geom_core::{Context, Length, Normal, Point, Result, parallel::*};
use geom_neighbors::Field;
use nalgebra::Matrix3;
use std::sync::Arc;

/// A filtered [`Quadric`] for each of the [`Samples::vertices`](geom_core::Samples::vertices).
#[derive(Clone, Debug)]
pub struct QuadricField {
    pub(crate) space: Space,
    pub(crate) rows: Field<ROW>,
    /// The same rows, on the device that made them.
    pub(crate) on_device: Option<Arc<dyn Quadrics>>,
}

impl QuadricField {
    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.space.tiles.len()
    }

    /// Whether there are no vertices.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What a bare number as a width counts: the mean edge length, or a cloud's spacing.
    pub fn unit(&self) -> f64 {
        self.space.unit
    }

    /// A vertex's quadric, in the surface's own units. Panics if there is no such vertex.
    #[inline]
    pub fn quadric(&self, vertex: usize) -> Quadric {
        self.in_units(vertex, self.space.unit)
    }

    #[inline]
    fn in_units(&self, vertex: usize, unit: f64) -> Quadric {
        let [terms @ .., _] = self.rows.row(&self.space.tiles, vertex);
        Quadric::from_terms(terms, unit)
    }

    /// How well each vertex's quadric stands for the surface within `2 sigma_d`, from 0 to 1.
    ///
    /// This is the paper's representativity score, the density for clustering. `sigma_q` is the
    /// distance from the quadric's planes at which a neighbour begins to count less.
    ///
    /// # Errors
    /// If a width is not positive, or if cancelled.
    pub fn scores(&self, sigma_d: Length, sigma_q: Length, cx: &Context) -> Result<Vec<f64>> {
        sigma_d.check_positive("sigma_d")?;
        sigma_q.check_positive("sigma_q")?;
        let space = &self.space;
        let (width, falloff) = (space.width(sigma_d), space.falloff(sigma_q));
        let sums = if let Some(quadrics) = &self.on_device {
            quadrics.fits(&space.unlisted_pairs(width)?, falloff, cx)?
        } else {
            let (pairs, radius) = space.pairs(width)?;
            let mut areas = Field::zeros(&space.tiles);
            for (areas, rows) in areas.blocks_mut().iter_mut().zip(self.rows.blocks()) {
                areas.0 = [rows.0[TERMS]];
            }
            pairs.sum(&Fit { radius, falloff }, &self.rows, &areas, cx)?
        };
        let share = |_, [fitted, all]: [f32; 2]| f64::from(fitted / all.max(f32::MIN_POSITIVE));
        Ok(sums.map_rows(&space.tiles, share))
    }

    /// The function of a vertex and an offset from it that gives `Q(offset) / (2 sigma_q²)`: how
    /// badly the vertex's planes fit a point. The offset counts [`unit`](Self::unit)s. The function
    /// is made for many calls, and panics if there is no such vertex.
    ///
    /// # Errors
    /// If the width is not positive.
    pub fn mismatch(&self, sigma_q: Length) -> Result<impl Fn(usize, [f32; 3]) -> f32 + Sync> {
        // One cache line a vertex, where the tiles take ten.
        let (rows, factor) = self.mismatch_terms(sigma_q)?;
        Ok(move |vertex: usize, offset| {
            geom_neighbors::quadric_value(rows[vertex], offset) * factor
        })
    }

    /// The terms of each vertex's quadric in the [`mismatch`](Self::mismatch), and their factor.
    #[doc(hidden)]
    pub fn mismatch_terms(&self, sigma_q: Length) -> Result<(Vec<[f32; TERMS]>, f32)> {
        sigma_q.check_positive("sigma_q")?;
        let factor = (0.5 / self.space.width(sigma_q).powi(2)) as f32;
        Ok((self.rows.map_rows(&self.space.tiles, |_, [terms @ .., _]| terms), factor))
    }

    /// Each vertex moved by `step(vertex, its quadric)`, both in the space's unit.
    pub(crate) fn moved(&self, step: impl Fn(usize, Quadric) -> Point + Sync) -> Vec<Point> {
        let Space { samples, tiles, unit } = &self.space;
        // Tile by tile, so that the quadrics are read from the cache.
        let steps =
            Field::from_fn(tiles, |vertex| step(vertex, self.in_units(vertex, 1.0)).cast().into());
        steps.map_rows(tiles, |vertex, step| samples.vertices()[vertex] + widened(step) * *unit)
    }

    /// The main direction at each sample. A face's is that of the mean of its corners' quadrics.
    pub(crate) fn directions(&self, normals: &[Normal]) -> Vec<Normal> {
        let Space { samples, tiles, .. } = &self.space;
        let sides = Planes::new(&self.space, Some(normals)).normal_sums();
        let direction = |sample: usize, corners: &[u32]| {
            let (mut a, mut side) = (Matrix3::zeros(), Normal::zeros());
            for &corner in corners {
                a += self.in_units(corner as usize, 1.0).a / corners.len() as f64;
                side += widened(sides.row(tiles, corner as usize));
            }
            // Noise may have turned a face over, so its surroundings tell which side is out.
            let direction = main_direction(a, normals[sample]);
            if direction.dot(&side) < 0.0 { -direction } else { direction }
        };
        let at = |sample: usize| match samples.topology() {
            Some(topology) => direction(sample, &topology.faces()[sample]),
            None => direction(sample, &[sample as u32]),
        };
        (0..samples.len()).into_par_iter().with_min_len(1024).map(at).collect()
    }
}
