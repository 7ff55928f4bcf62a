//! The filter, in each of its roles.

use crate::{LearnedParams, Report, cloud, mesh, strength::Outcome};
use geom_core::{
    Context, Guidance, Kind, Normal, NormalFilter, Reach, Result, Samples, Stage, Surface, check,
};
use geom_neighbors::simd::{dispatch, level};
use rayon::prelude::*;

/// The filter with learned weights, for meshes and clouds.
///
/// It works from positions alone, so a cloud needs no normals. As a [`NormalFilter`] or a
/// [`Guidance`] it gives the normals of the denoised surface, on the side of the given ones. A cloud
/// of fewer than 64 distinct points is left as it is, with a warning.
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
        params.camera.map_or(Ok(()), |place| check::finite("camera", &place))?;
        Ok(Self { params })
    }

    /// Moves the vertices or points, and turns a cloud's stored normals to match.
    ///
    /// # Errors
    /// If the work is cancelled, or the mesh has a thousand million faces. Nothing has changed then.
    pub fn denoise(&self, surface: &mut Surface, cx: &Context) -> Result<Report> {
        let samples = Samples::new(surface)?;
        let stored = (surface.kind() == Kind::Cloud).then(|| surface.vertex_normals()).flatten();
        let Some(mut outcome) = self.run(&samples, stored.is_some(), cx)? else {
            return Ok(Report::default());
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
        Ok(outcome.report)
    }

    fn run(&self, samples: &Samples, with_normals: bool, cx: &Context) -> Result<Option<Outcome>> {
        cx.timed("the learned filter", |cx| match samples.topology() {
            Some(topology) if !samples.is_empty() => dispatch!(level(), simd => {
                mesh::denoise(simd, samples, topology, &self.params, with_normals, cx).map(Some)
            }),
            None if samples.len() >= cloud::FEWEST => dispatch!(level(), simd => {
                cloud::denoise(simd, samples, &self.params, with_normals, cx).map(Some)
            }),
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
        self.denoise(surface, cx).map(drop)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        // Points beyond this sway a few in 100,000 by over a hundredth of a spacing.
        Some(Reach::of_spacings(30.0 * self.params.strength.max(1.0).sqrt()))
    }
}

impl NormalFilter for LearnedFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        samples.check_normals(normals)?;
        let Some(outcome) = self.run(samples, true, cx)? else {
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
