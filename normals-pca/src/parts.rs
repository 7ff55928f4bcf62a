//! Normals in a cloud that is seen one part at a time.

use crate::{
    PcaNormals, PcaParams,
    survey::{self, FitSettings, WIDEST},
};
use geom_core::{Context, Estimates, Normal, Point, Result};
use geom_neighbors::Tiles;

pub(crate) const SURVEY: &str = "normals-pca:survey";
const OUTWARDS: &str = "normals-pca:outwards";

/// Chooses the size of the planes, and the side that normals face, once for all parts of a cloud.
///
/// [`PcaNormals`] takes both from a part that carries the [`Estimates`].
#[derive(Clone, Debug, Default)]
pub struct PlaneSurvey {
    patches: Vec<Vec<Point>>,
}

impl PlaneSurvey {
    /// In a cloud of `count` distinct points, one in so many is a probe, starting with the first.
    pub fn step(count: usize) -> usize {
        survey::step(count)
    }

    /// Looks round some of the points of a part.
    pub fn add(&mut self, points: &[Point], tiles: &Tiles, probes: &[Point]) {
        self.patches
            .extend(probes.iter().map(|&probe| survey::patch(points, tiles, probe, WIDEST)));
    }

    /// Enters what was found. `sample` is some thousands of the `count` points, from all parts.
    ///
    /// # Errors
    /// If a point is not finite.
    pub fn settle(self, count: usize, sample: &[Point], estimates: &mut Estimates) -> Result<()> {
        if !self.patches.is_empty() {
            let figures = FitSettings::of_patches(&self.patches, count).figures();
            estimates.set(SURVEY, figures.into_iter().filter(|figure| figure.is_finite()));
        }
        let normals =
            PcaNormals::new(PcaParams::default())?.estimate(sample, &Context::default())?;
        let rows =
            sample.iter().zip(&normals).flat_map(|(point, normal)| point.iter().chain(normal));
        estimates.set(OUTWARDS, rows.copied());
        Ok(())
    }
}

/// Turns all of a part's normals round, if most disagree with those of the whole.
pub(crate) fn face_as_whole(points: &[Point], normals: &mut [Normal], whole: &Estimates) {
    let rows = whole.get(OUTWARDS).as_chunks::<6>().0;
    let places: Vec<Point> = rows.iter().map(|row| Point::from_row_slice(&row[..3])).collect();
    let tiles = Tiles::new(&places);
    let vote = |(&point, normal): (&Point, &Normal)| {
        let row = rows[tiles.nearest(point, 1).first()?.index as usize];
        Some(normal.dot(&Normal::from_row_slice(&row[3..])))
    };
    let voters = points.iter().zip(&*normals).step_by(survey::step(points.len()));
    if voters.filter_map(vote).sum::<f64>() < 0.0 {
        normals.iter_mut().for_each(|normal| *normal = -*normal);
    }
}
