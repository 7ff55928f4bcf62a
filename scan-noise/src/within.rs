//! Any stage, held to the noise.

use crate::Scan;
use derive_setters::Setters;
use geom_core::{Context, Error, Kind, Length, Reach, Result, Samples, Stage, Surface, check};

/// Settings of [`WithinNoise`].
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct WithinNoiseParams {
    /// Scales the noise that is assumed, from 0 to 10. Default 1.
    pub strength: f64,
    /// The standard deviation of the noise. No point moves by more than three times this. By default
    /// it is measured.
    #[setters(into)]
    pub noise: Option<Length>,
}

impl Default for WithinNoiseParams {
    fn default() -> Self {
        Self { strength: 1.0, noise: None }
    }
}

impl WithinNoiseParams {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn check(&self) -> Result<()> {
        check::within("strength", self.strength, 0.0..=10.0)?;
        self.noise.map_or(Ok(()), |noise| noise.check_positive("noise"))
    }

    /// The scan of a surface, with these settings.
    ///
    /// # Errors
    /// If a setting is out of range, or the work is cancelled.
    pub fn scan(&self, surface: &Surface, cx: &Context) -> Result<Scan> {
        let scan = Scan::of(surface, cx)?.with_strength(self.strength)?;
        match self.noise {
            Some(noise) => {
                let given = geom_neighbors::resolve(noise, &Samples::new(surface)?)?;
                if let (Length::Natural(number), true) = (noise, scan.noise() > Some(5.0 * given)) {
                    cx.warn(format!("the noise that was given is under a fifth of what the data show; a bare number counts spacings, and {number}u is a length"));
                }
                scan.with_noise(given)
            }
            None => Ok(scan),
        }
    }
}

/// Measures the noise, runs a stage, and [keeps](Scan::confine) only what the noise explains of its moves.
#[derive(Clone, Debug)]
pub struct WithinNoise<S> {
    stage: S,
    params: WithinNoiseParams,
}

impl<S: Stage> WithinNoise<S> {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn new(stage: S, params: WithinNoiseParams) -> Result<Self> {
        params.check().map(|()| Self { stage, params })
    }
}

impl<S: Stage> Stage for WithinNoise<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let scan = self.params.scan(surface, &cx.part(0.0, 0.05))?;
        let noise = scan.confine(&self.stage, surface, &cx.part(0.05, 1.0))?;
        match noise {
            Some(noise) => {
                cx.noise(noise, self.params.noise.is_some(), &surface.units().describe(noise))
            }
            None => cx.warn("found no noise to hold the moves to"),
        }
        Ok(())
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        if self.stage.accepts(kind)? == kind {
            return Ok(kind);
        }
        Err(Error::Unsupported(
            "moves cannot be held to the noise, since a stage replaces the points".into(),
        ))
    }

    /// A mesh is judged piece by piece, and so needs the whole.
    fn reach(&self, kind: Kind) -> Option<Reach> {
        Some(self.stage.reach(kind).filter(|_| kind == Kind::Cloud)?.then(Reach::of_spacings(24.0)))
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.stage.bytes_per_sample(kind) + 400
    }
}
