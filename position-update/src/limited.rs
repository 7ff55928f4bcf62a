//! Any stage, within limits.

use geom_core::{
    Context, Error, Kind, Limits, LocalFrame, Reach, Result, Samples, Stage, Surface, limit_moves,
    mask,
};

/// Runs any stage, then takes back the moves that the [`Limits`] forbid.
///
/// It finds the borders and the spacing, and [`limit_moves`] does the rest.
#[derive(Clone, Debug)]
pub struct Limited<S> {
    stage: S,
    limits: Limits,
}

impl<S: Stage> Limited<S> {
    /// Checks the limits.
    ///
    /// # Errors
    /// If `max_move` is not positive.
    pub fn new(stage: S, limits: Limits) -> Result<Self> {
        limits.max_move.map_or(Ok(()), |length| length.check_positive("max_move"))?;
        Ok(Self { stage, limits })
    }

    /// The fraction of its move that each vertex may make.
    fn freedom(&self, surface: &Surface) -> Result<Vec<f64>> {
        let mut freedom = match &self.limits.mask {
            Some(name) => mask(surface, name)?,
            None => vec![1.0; surface.positions().len()],
        };
        if self.limits.pin_boundary {
            let samples = Samples::new(surface)?;
            let border = geom_neighbors::border(&samples)?;
            for (vertex, freedom) in freedom.iter_mut().enumerate() {
                if samples.vertex_of(vertex).is_some_and(|welded| border[welded]) {
                    *freedom = 0.0;
                }
            }
        }
        Ok(freedom)
    }

    fn farthest(&self, surface: &Surface) -> Result<f64> {
        let Some(length) = self.limits.max_move else { return Ok(f64::INFINITY) };
        geom_neighbors::resolve(length, &Samples::new(surface)?)
    }
}

impl<S: Stage> Stage for Limited<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        if self.limits == Limits::default() {
            return self.stage.apply(surface, cx);
        }
        self.accepts(surface.kind())?;
        let local = LocalFrame::of(surface).localised(surface)?;
        let (freedom, farthest) = (self.freedom(&local)?, self.farthest(&local)?);
        drop(local);
        let before = surface.clone();
        self.stage.apply(surface, cx)?;

        limit_moves(&before, surface, &freedom, farthest)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        let result = self.stage.accepts(kind)?;
        if result != kind && self.limits != Limits::default() {
            return Err(Error::Unsupported(
                "moves cannot be limited, since a stage replaces the points".into(),
            ));
        }
        Ok(result)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        let border = Reach::of_spacings(if self.limits.pin_boundary { 8.0 } else { 0.0 });
        Some(self.stage.reach(kind)?.then(border.without_moves()))
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.stage.bytes_per_sample(kind)
    }
}
