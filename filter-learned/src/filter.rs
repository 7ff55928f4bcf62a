//! The filter, its settings and its report.

use crate::{cloud, mesh, strength::Outcome};
use derive_setters::Setters;
use geom_core::{
    Context, Guidance, Kind, Length, Normal, NormalFilter, Reach, Result, Samples, Stage, Surface,
    check,
};
use geom_neighbors::simd::{dispatch, level};
use rayon::prelude::*;

/// Settings of [`LearnedFilter`].
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct LearnedParams {
    /// How much to take off, from 0 to 10. At 1, the default, the noise goes. Below 1 only that
    /// fraction of it does; above 1 fine relief goes too.
    pub strength: f64,
    /// For a cloud: uses the weights for noise that is heavy or that neighbours share. They keep thin
    /// walls better, but take relief under a spacing high for noise. Where they find noise of about a
    /// spacing or more, another network runs after them. Default false.
    pub rough: bool,
    /// With `rough`: the standard deviation of the noise, for that other network. By default it is what
    /// the first one took off.
    #[setters(into)]
    pub noise: Option<Length>,
    /// For a cloud: lets points slide along the surface further than their noise explains, as the network
    /// does on to edges and along wires. It is for callers that judge the moves themselves. Default false.
    pub free_slides: bool,
    /// For a mesh that is one frame of a depth camera: where the camera stood. A network for that
    /// noise then slides each vertex along its ray.
    pub camera: Option<[f64; 3]>,
}

impl Default for LearnedParams {
    fn default() -> Self {
        Self { strength: 1.0, rough: false, noise: None, free_slides: false, camera: None }
    }
}

/// What [`LearnedFilter::denoise`] found. It does not depend on the strength.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The root mean square of the noise along the normals, in the surface's units.
    pub noise: f64,
    /// The same in local edge lengths, or in local point spacings.
    pub relative_noise: f64,
}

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
        match samples.topology() {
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
        }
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
