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
    /// The standard deviation of white noise that all of the surface has. By default the network is
    /// told the noise that the surface [carries](geom_core::Surface::noise), or else that is measured.
    #[setters(into)]
    pub noise: Option<Length>,
    /// Where the sensor stood; a mesh's vertices then slide along its rays. By default the surface's
    /// [`Sensor`](geom_core::Sensor) tells.
    pub viewpoint: Option<[f64; 3]>,
}

impl Default for LearnedParams {
    fn default() -> Self {
        Self { strength: 1.0, noise: None, viewpoint: None }
    }
}

/// The noise that [`LearnedFilter::denoise`](crate::LearnedFilter::denoise) went by. It does not depend on the strength.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Its [median](geom_core::NoiseField::median), in the surface's units; 0 if there is none.
    pub noise: f64,
    /// The same in mean edge lengths, or in point spacings.
    pub relative_noise: f64,
}
