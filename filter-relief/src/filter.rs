//! The entry point: find the form's creases, then fit the form between them.

use crate::{
    fit, guide,
    sheets::Sheets,
    windows::{Windows, vector},
};
use geom_core::{Context, Guidance, Kind, Length, Normal, NormalFilter, Result, Samples};
use geom_neighbors::Field;

/// A window's radius in scales. A smaller one could not see round a bump; a larger one bends form.
const WINDOW: f64 = 1.4;

const MAX_NEIGHBORS: usize = 512;

/// Fits the form under relief, on a mesh or a cloud with oriented normals.
///
/// The guidance proposes creases, and those that the input really has stay sharp. As a
/// [`NormalFilter`] it gives the form's normals.
#[derive(Clone, Debug)]
pub struct ReliefFilter<G> {
    scale: Length,
    guidance: G,
}

/// Where the form lies, seen from each sample.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Form {
    /// The form's normal.
    pub normals: Vec<Normal>,
    /// How far along that normal the form is, in the surface's units.
    pub heights: Vec<f64>,
    /// The radius of [`Form::refit`], if the samples are dense enough for one.
    finer: Option<f64>,
}

impl<G: Guidance> ReliefFilter<G> {
    /// `scale` is the width of the widest relief to remove; a bare number counts spacings. The
    /// `guidance` should smooth about as widely, and keep edges.
    ///
    /// # Errors
    /// If the scale is not positive.
    pub fn new(scale: Length, guidance: G) -> Result<Self> {
        scale.check_positive("scale").map(|()| Self { scale, guidance })
    }

    /// The form, or `None` with a warning if the scale holds no neighbours.
    ///
    /// # Errors
    /// Unless there is one normal for each sample, or if the guidance fails or the work is cancelled.
    pub fn fit(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Option<Form>> {
        self.guidance.accepts(samples.kind())?;
        let spacing = geom_neighbors::spacing(samples)?;
        let scale = self.scale.resolve(spacing, samples.size()).clamp(1e-150, 1e150);
        let windows = Windows::new(samples, normals, WINDOW * scale, MAX_NEIGHBORS)?;
        if samples.len() < 2 || windows.balls.pairs().mean_neighbors() <= 1.0 {
            cx.warn(format!(
                "the scale holds no neighbours, so nothing moved: samples are {spacing:.3e} apart"
            ));
            return Ok(None);
        }
        let sheets = Sheets::find(&windows, cx)?;
        let creased = self.guidance.guide(samples, normals, &cx.part(0.05, 0.25))?;
        samples.check_normals(&creased)?;
        let guide = guide::guide(samples, &creased, &windows, &sheets, scale, &cx.part(0.25, 0.4))?;
        drop(creased);
        let fitted = fit::robust(&windows, &guide, &cx.part(0.4, 1.0))?;
        let finer =
            Some((WINDOW * scale / 4.0).max(4.0 * spacing)).filter(|&radius| radius < scale);
        Form::new(&fitted, &windows, &sheets, finer, cx).map(Some)
    }
}

impl<G: Guidance> NormalFilter for ReliefFilter<G> {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        Ok(self.fit(samples, normals, cx)?.map_or_else(|| normals.to_vec(), |form| form.normals))
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        self.guidance.accepts(kind)
    }
}

impl Form {
    fn new(
        fitted: &Field<4>,
        windows: &Windows,
        sheets: &Sheets,
        finer: Option<f64>,
        cx: &Context,
    ) -> Result<Self> {
        let held = sheets.hold(windows, fitted, cx)?;
        let (tiles, radius) = (windows.balls.tiles(), windows.balls.pairs().radius());
        let normals = held.map_rows(tiles, |_, row| vector(&row).cast());
        let heights = held.map_rows(tiles, |_, row| f64::from(row[3]) * radius);
        Ok(Self { normals, heights, finer })
    }

    /// A narrower fit to the samples once they have `moved` onto this one, or `None` if they are
    /// too sparse for it. It takes off the grain left by each having seen the form from its own height.
    ///
    /// # Errors
    /// If these are not the same samples, or the work is cancelled.
    pub fn refit(&self, moved: &Samples, cx: &Context) -> Result<Option<Self>> {
        let Some(radius) = self.finer else { return Ok(None) };
        moved.check_normals(&self.normals)?;
        let windows = Windows::new(moved, moved.normals(), radius, MAX_NEIGHBORS / 2)?;
        let fitted = fit::plain(&windows, &windows.balls.pack(&self.normals), cx)?;
        Self::new(&fitted, &windows, &Sheets::find(&windows, cx)?, None, cx).map(Some)
    }
}
