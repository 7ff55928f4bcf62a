//! Flattens a layer of points that is many spacings thick.

use crate::sheet::{Foot, NEIGHBORS, Sheet};
use geom_core::{
    Context, Kind, NoiseField, Normal, Point, Result, SampleNoise, Samples, Stage, Surface, check,
    hash::position_hash, parallel::*,
};

/// The noise of the thinned cloud, in its own spacings.
const THINNED_NOISE: f64 = 1.42;
/// The filter is told of so much more noise, or it might keep the tails of the layer as a second sheet.
const SURELY: f64 = 1.1;
/// A point this many standard deviations from the surface is no part of the layer.
const FARTHEST: f64 = 6.0;

/// Runs a filter on a cloud whose noise is beyond its reach, by way of a thinner cloud.
///
/// The filter first cleans a random few of the points. Each of those then takes the mean height of all the
/// points over and under it, which has far less noise, and it cleans these means. Last, every point
/// drops on to the surface that they describe.
#[derive(Clone, Debug)]
pub struct LayerFlattening<S> {
    filter: S,
    noise: f64,
    spacing: f64,
    share: f64,
}

impl<S: Stage> LayerFlattening<S> {
    /// `noise` is the layer's standard deviation, and `spacing` that which its points would have if
    /// they were flat. The `filter` must leave normals on the cloud; their signs do not matter.
    ///
    /// # Errors
    /// If a length is not positive.
    pub fn new(filter: S, noise: f64, spacing: f64) -> Result<Self> {
        check::positive("noise", noise)?;
        check::positive("spacing", spacing)?;
        Ok(Self { filter, noise, spacing, share: 1.0 })
    }

    /// The same, but each point makes only this share of its move, from 0 to 1.
    #[must_use]
    pub fn with_share(self, share: f64) -> Self {
        Self { share: share.clamp(0.0, 1.0), ..self }
    }

    /// Cleans points, and tells the filter their noise if that is known.
    fn sheet(&self, points: Vec<Point>, noise: Option<f64>, cx: &Context) -> Result<Option<Sheet>> {
        if points.len() < 4 * NEIGHBORS {
            return Ok(None);
        }
        let mut cloud = Surface::cloud(points)?;
        if let Some(deviation) = noise {
            let noise = SampleNoise { deviation, on_surface: 1.0, ..SampleNoise::default() };
            cloud.set_noise(NoiseField::new(vec![noise; cloud.positions().len()]).into())?;
        }
        self.filter.apply(&mut cloud, cx)?;
        Sheet::new(Samples::new(&cloud)?).map(Some)
    }

    /// The sheet's nearest point, if `point` is part of its layer.
    fn anchor(&self, sheet: &Sheet, point: Point) -> Option<usize> {
        let nearest = sheet.tiles.nearest(point, 1).pop()?;
        (nearest.distance_squared.sqrt() < FARTHEST * self.noise).then_some(nearest.index as usize)
    }

    /// Each of the sheet's points, at the mean height of the points nearest to it, where those are not few.
    fn means(&self, sheet: &Sheet, points: &[Point]) -> Vec<Point> {
        let anchors: Vec<_> = points.par_iter().map(|&point| self.anchor(sheet, point)).collect();
        let mut sums = vec![(0.0, 0.0); sheet.samples().len()];
        for (point, anchor) in points.iter().zip(anchors) {
            if let Some(anchor) = anchor {
                let Foot { position, normal, .. } = sheet.point(anchor);
                sums[anchor].0 += normal.dot(&(point - position));
                sums[anchor].1 += 1.0;
            }
        }
        let fewest = 0.3 / self.kept_share();
        let enough = sums.into_iter().enumerate().filter(|(_, (_, count))| *count >= fewest);
        let raised = |own: Foot, height: f64| own.position + own.normal * height;
        enough.map(|(anchor, (sum, count))| raised(sheet.point(anchor), sum / count)).collect()
    }

    fn kept_share(&self) -> f64 {
        (THINNED_NOISE * self.spacing / self.noise).powi(2).min(1.0)
    }
}

impl<S: Stage> Stage for LayerFlattening<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let samples = Samples::new(surface)?;
        let (points, highest) = (samples.positions(), (self.kept_share() * u64::MAX as f64) as u64);
        let few =
            points.par_iter().copied().filter(|point| position_hash(point) <= highest).collect();
        let Some(rough) = self.sheet(few, Some(SURELY * self.noise), &cx.nth(0, 3))? else {
            cx.warn("the layer is too thick for so few points: nothing changed");
            return cx.step(1, 1);
        };
        let sheet = self.sheet(self.means(&rough, points), None, &cx.nth(1, 3))?.unwrap_or(rough);
        let foot = |&point: &Point| {
            Some(sheet.within_edges(sheet.project(point, self.anchor(&sheet, point)?)))
        };
        let feet: Vec<Option<Foot>> = points.par_iter().map(foot).collect();
        cx.check()?;

        let moved = |(point, foot): (&Point, &Option<Foot>)| {
            foot.map_or(*point, |foot| point + (foot.position - point) * self.share)
        };
        surface.move_vertices(points.iter().zip(&feet).map(moved).collect())?;
        if let Some(mut normals) = surface.vertex_normals() {
            for (vertex, old) in normals.iter_mut().enumerate() {
                let foot = samples.vertex_of(vertex).and_then(|sample| feet[sample]);
                if let Some(Foot { normal, .. }) = foot.filter(|_| *old != Normal::zeros()) {
                    *old = old.lerp(&(normal * normal.dot(old).signum()), self.share).normalize();
                }
            }
            surface.set_vertex_normals(&normals)?;
        }
        cx.step(1, 1)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        check::cloud("flattening a layer", kind).map(|()| kind)
    }
}
