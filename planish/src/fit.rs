//! Finds a scan's planes, cylinders, spheres and cones, to within its measured noise.

use crate::palette;
use derive_setters::Setters;
use geom_core::{Context, Finding, Kind, Length, Result, Stage, Surface};
use geom_primitives::Primitives;
use scan_noise::WithinNoiseParams;
use serde::{Deserialize, Serialize};

/// Settings of [`Fitting`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct FitParams {
    /// The standard deviation of the sensor's noise. By default it is found from the data.
    #[setters(into)]
    pub noise: Option<Length>,
}

/// Tells a surface's primitives as a [`Finding::Primitives`], and gives its vertices their numbers and colours.
#[derive(Clone, Debug)]
pub struct Fitting {
    within: WithinNoiseParams,
}

impl Fitting {
    /// The name of the vertex attribute: 1 for the first primitive of the list, and 0 for none.
    pub const ATTRIBUTE: &str = "primitive";

    /// Checks the settings.
    ///
    /// # Errors
    /// If the noise is not positive.
    pub fn new(params: FitParams) -> Result<Self> {
        let mut within = WithinNoiseParams::default();
        within.noise = params.noise;
        within.check().map(|()| Self { within })
    }

    /// The primitives of a surface, which is not changed.
    ///
    /// # Errors
    /// If the work is cancelled.
    pub fn primitives(&self, surface: &Surface, cx: &Context) -> Result<Primitives> {
        let field = self.within.scan(surface, &cx.part(0.0, 0.1))?.field(surface)?;
        if let Some(noise) = field.median() {
            cx.noise(noise, self.within.noise.is_some(), &surface.units().describe(noise));
        }
        Primitives::find(surface, &field, &cx.part(0.1, 1.0))
    }
}

impl Stage for Fitting {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let found = self.primitives(surface, cx)?;
        let (mut list, mut colours) = (found.list().to_vec(), vec![Surface::UNLABELLED]);
        for (index, primitive) in list.iter_mut().enumerate() {
            colours.push(*primitive.colour.insert(palette::colour(index)));
        }
        let numbers: Vec<i32> =
            found.labels().iter().map(|label| label.map_or(0, |at| at as i32 + 1)).collect();
        let percent =
            100 * numbers.iter().filter(|&&number| number > 0).count() / numbers.len().max(1);
        cx.note(match list.len() {
            0 => "found no plane, cylinder, sphere or cone".into(),
            1 => format!("{percent}% of it lies on 1 primitive"),
            count => format!("{percent}% of it lies on {count} primitives"),
        });
        cx.found(Finding::Primitives(list));
        surface.set_labels(Self::ATTRIBUTE, numbers, &colours, cx)
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        400
    }
}
