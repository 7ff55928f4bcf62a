//! Where a signal lives.

use geom_core::{Bounds, Error, Normal, Point, Result, Samples, check};
use geom_neighbors::Tiles;
use std::sync::Arc;

/// The places on a surface at which a signal has its values, indexed once for many filterings.
#[derive(Clone, Debug)]
pub struct Support<'a> {
    pub(crate) tiles: Arc<Tiles>,
    pub(crate) areas: &'a [f64],
    pub(crate) normals: &'a [Normal],
    pub(crate) spacing: f64,
    pub(crate) diagonal: f64,
}

impl<'a> Support<'a> {
    /// The faces of a mesh, or the points of a cloud, which need no normals.
    ///
    /// # Errors
    /// If the samples cannot be indexed.
    pub fn of(samples: &'a Samples) -> Result<Self> {
        Ok(Self {
            tiles: geom_neighbors::tiles(samples)?,
            areas: samples.areas(),
            normals: samples.normals(),
            spacing: geom_neighbors::spacing(samples)?,
            diagonal: samples.size(),
        })
    }

    /// Any points, such as texels or vertices, each with an area. `spacing` is the natural unit
    /// of `eta`.
    ///
    /// Points whose unit `normals` oppose do not mix, so that the two sides of a thin wall stay
    /// apart. Give no normals, or a zero one, where that is not wanted.
    ///
    /// # Errors
    /// If the counts differ, a number is not finite, or an area is negative.
    pub fn new(
        positions: &[Point],
        areas: &'a [f64],
        normals: &'a [Normal],
        spacing: f64,
    ) -> Result<Self> {
        check::positive("spacing", spacing)?;
        let counts = (positions.len(), areas.len(), normals.len());
        if counts.1 != counts.0 || (counts.2 != counts.0 && counts.2 != 0) {
            let (points, areas, normals) = counts;
            let fault = format!("{points} points were given {areas} areas and {normals} normals");
            return Err(Error::Data(fault));
        }
        let is_fit = |point: usize| {
            let normal = normals.get(point).map_or(0.0, Normal::norm_squared);
            areas[point] >= 0.0
                && (positions[point].norm_squared() + areas[point] + normal).is_finite()
        };
        if let Some(point) = (0..positions.len()).find(|&point| !is_fit(point)) {
            let fault =
                format!("point {point} has a negative area, or a number that is not finite");
            return Err(Error::Data(fault));
        }
        let (tiles, diagonal) =
            (Arc::new(Tiles::new(positions)), Bounds::without_strays(positions).diagonal());
        Ok(Self { tiles, areas, normals, spacing, diagonal })
    }
}
