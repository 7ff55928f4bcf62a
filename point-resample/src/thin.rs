//! One point for each cell of a grid.

use derive_setters::Setters;
use geom_core::{
    Context, Error, Kind, Length, Point, Reach, Result, Samples, SortNumbers, Stage, Surface,
    check, parallel::*,
};
use serde::{Deserialize, Serialize};

/// Settings of [`Thinning`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_")]
pub struct ThinningParams {
    /// The side of a cell. Default 2 point spacings.
    #[setters(into)]
    pub spacing: Length,
}

impl Default for ThinningParams {
    fn default() -> Self {
        Self { spacing: Length::Natural(2.0) }
    }
}

/// Keeps, in each cubic cell, the point that is nearest to its middle. No point is moved or made.
///
/// The grid starts at the origin, so adjoining files share it.
#[derive(Clone, Debug)]
pub struct Thinning {
    spacing: Length,
}

impl Thinning {
    /// Checks the settings.
    ///
    /// # Errors
    /// If the spacing is not positive.
    pub fn new(ThinningParams { spacing }: ThinningParams) -> Result<Self> {
        spacing.check_positive("spacing").map(|()| Self { spacing })
    }
}

impl Stage for Thinning {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let side = match self.spacing {
            Length::Units(side) => side,
            other => geom_neighbors::resolve(other, &Samples::new(surface)?)?,
        };
        let (points, bounds) = (surface.positions(), surface.bounds());
        if side > 0.0 && !(bounds.min.amax().max(bounds.max.amax()) / side).is_finite() {
            return Err(Error::parameter("spacing", "is too small for these coordinates"));
        }
        // A cell's numbers stay floats, which no extent overflows. Adding 0 drops the sign of -0.
        let entry = |(index, point): (usize, &Point)| {
            let place = point / side;
            let cell = place.map(|along| along.floor() + 0.0);
            let off_centre = (place - cell - Point::repeat(0.5)).norm_squared() as f32;
            (<[u64; 3]>::from(cell.map(f64::to_bits)), off_centre.to_bits(), index as u32)
        };
        let mut entries: Vec<_> = points.par_iter().enumerate().map(entry).collect();
        entries.par_sort_unstable();
        cx.step(2, 3)?;
        entries.dedup_by_key(|entry| entry.0);
        let mut kept: Vec<u32> = entries.into_iter().map(|entry| entry.2).collect();
        kept.sort_rising();
        *surface = surface.select_points(&kept)?;
        cx.step(1, 1)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        check::cloud("thinning", kind).map(|()| kind)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(Reach::of_length(self.spacing).times(1.01).without_moves())
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        100
    }
}
