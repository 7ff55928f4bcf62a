//! The filter, in each of its roles.

use crate::{LearnedParams, Report, cloud, mesh, outcome::Outcome};
use geom_core::{
    Context, Guidance, Kind, NoiseField, Normal, NormalFilter, Point, Reach, Result, SampleNoise,
    Samples, Stage, Surface, check, parallel::*,
};
use scan_noise::Scan;
use std::sync::Arc;

/// The filter with learned weights, for meshes and clouds.
///
/// It works from positions alone, so a cloud needs no normals. As a [`NormalFilter`] or a
/// [`Guidance`] it gives the normals of the denoised surface, on the side of the given ones. A cloud
/// of fewer than 64 distinct points is left as it is, with a warning, and so is a surface that shows no noise.
#[derive(Clone, Debug)]
pub struct LearnedFilter {
    params: LearnedParams,
}

impl LearnedFilter {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn new(params: LearnedParams) -> Result<Self> {
        check::within("strength", params.strength, 0.0..=10.0)?;
        params.noise.map_or(Ok(()), |noise| noise.check_positive("noise"))?;
        params.viewpoint.map_or(Ok(()), |place| check::finite("viewpoint", &place))?;
        Ok(Self { params })
    }

    /// Moves the vertices or points, and turns a cloud's stored normals to match.
    ///
    /// # Errors
    /// If the work is cancelled, or the mesh has a thousand million faces. Nothing has changed then.
    pub fn denoise(&self, surface: &mut Surface, cx: &Context) -> Result<Report> {
        let samples = Samples::new(surface)?;
        let field = self.field(surface, cx)?;
        let noise = field.median().unwrap_or_default();
        let relative_noise = noise / geom_neighbors::mean_edge(&samples)?;
        self.move_vertices(surface, &field, cx).map(|()| Report { noise, relative_noise })
    }

    /// Puts the noise on a surface, and gives a filter that goes by it. The surface's blocks then give what the
    /// whole would.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn for_blocks_of(&self, surface: &mut Surface, cx: &Context) -> Result<Self> {
        surface.set_noise(self.field(surface, cx)?)?;
        Self::new(LearnedParams::default().with_strength(self.params.strength))
    }

    /// The noise at each of the surface's vertices.
    fn field(&self, surface: &Surface, cx: &Context) -> Result<Arc<NoiseField>> {
        let mut seen = surface.clone();
        if let Some(viewpoint) = self.params.viewpoint {
            seen.set_sensor(seen.sensor().moved_to(viewpoint.into()))?;
        }
        if let Some(noise) = self.params.noise {
            let deviation = geom_neighbors::resolve(noise, &Samples::new(surface)?)?;
            let at = |(vertex, point): (usize, &Point)| {
                let ray = seen
                    .sensor()
                    .viewpoint(vertex)
                    .and_then(|from| (point - from).try_normalize(0.0));
                SampleNoise { deviation, width: 0.0, on_surface: 1.0, ray }
            };
            return Ok(Arc::new(NoiseField::new(
                surface.positions().iter().enumerate().map(at).collect(),
            )));
        }
        if let Some(told) = surface.noise() {
            return Ok(told.clone());
        }
        let scan = Scan::of(&seen, &cx.part(0.0, 0.0))?;
        let field = scan.field(&seen)?;
        if field.median().is_none() {
            cx.warn("found no noise for the learned filter to take off (`noise` gives it)");
        }
        scan.told(&seen, field)
    }

    fn move_vertices(&self, surface: &mut Surface, field: &NoiseField, cx: &Context) -> Result<()> {
        let samples = Samples::new(surface)?;
        let stored = (surface.kind() == Kind::Cloud).then(|| surface.vertex_normals()).flatten();
        let noise = |vertex: usize| field.samples()[samples.vertex_sources()[vertex] as usize];
        let Some(mut outcome) = self.run(&samples, &noise, stored.is_some(), cx)? else {
            return Ok(());
        };
        surface.move_vertices(std::mem::take(&mut outcome.vertices))?;
        if let Some(mut normals) = stored {
            normals.par_iter_mut().enumerate().for_each(|(vertex, normal)| {
                if let Some(sample) = samples.vertex_of(vertex) {
                    *normal = outcome.turn(sample, *normal, Kind::Cloud);
                }
            });
            surface.set_vertex_normals(&normals)?;
        }
        Ok(())
    }

    fn run(
        &self,
        samples: &Samples,
        noise: &(dyn Fn(usize) -> SampleNoise + Sync),
        with_normals: bool,
        cx: &Context,
    ) -> Result<Option<Outcome>> {
        let is_clean = (0..samples.vertices().len()).all(|vertex| noise(vertex).deviation == 0.0);
        if is_clean && self.params.strength <= 1.0 && samples.len() >= cloud::FEWEST {
            return cx.step(1, 1).map(|()| None);
        }
        let wanted = (self.params.strength, with_normals);
        cx.timed("the learned filter", |cx| match samples.topology() {
            Some(topology) if !samples.is_empty() => {
                mesh::denoise((samples, topology), noise, wanted, cx).map(Some)
            }
            None if samples.len() >= cloud::FEWEST => {
                cloud::denoise(samples, noise, wanted, cx).map(Some)
            }
            _ => {
                let fewest = cloud::FEWEST;
                cx.warn(format!(
                    "denoising needs a face or {fewest} distinct points: nothing changed"
                ));
                cx.check().map(|()| None)
            }
        })
    }
}

impl Stage for LearnedFilter {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.move_vertices(surface, &*self.field(surface, cx)?, cx)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        // Points beyond this sway a few in 100,000 by over a hundredth of a spacing.
        Some(Reach::of_spacings(30.0 * self.params.strength.max(1.0).sqrt()))
    }
}

impl NormalFilter for LearnedFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        samples.check_normals(normals)?;
        let field = self.field(&samples.to_surface()?, cx)?;
        let Some(outcome) = self.run(samples, &|vertex| field.samples()[vertex], true, cx)? else {
            return Ok(normals.to_vec());
        };
        let turn = |(sample, &normal)| outcome.turn(sample, normal, samples.kind());
        Ok(normals.par_iter().enumerate().map(turn).collect())
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        Stage::reach(self, kind)
    }
}

impl Guidance for LearnedFilter {
    fn guide(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.filter(samples, normals, cx)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        Stage::reach(self, kind)
    }
}
