//! The filter's settings and its report.

use derive_setters::Setters;
use geom_core::Length;

/// Settings of [`LearnedFilter`](crate::LearnedFilter).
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

/// What [`LearnedFilter::denoise`](crate::LearnedFilter::denoise) found. It does not depend on the strength.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The root mean square of the noise along the normals, in the surface's units.
    pub noise: f64,
    /// The same in local edge lengths, or in local point spacings.
    pub relative_noise: f64,
}
