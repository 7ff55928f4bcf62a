//! The filter's entry points.

use crate::{
    SdParams, SdSolver, Support,
    solve::{Form, Problem},
};
use geom_core::{
    Context, Error, Guidance, Kind, Normal, NormalFilter, Reach, Result, Samples, check,
    parallel::*, quantile,
};
use std::{fmt, sync::Arc};

const MOST_CHANNELS: usize = 48;
/// With a guidance this wide, even opposite normals would keep 99.5% of their weight.
const WIDEST_GUIDANCE: f64 = 20.0;
/// Below this `nu`, a gap taken from a dot product would cost a weight its fourth digit.
const NARROWEST_SIMPLE: f64 = 0.05;

/// The static/dynamic filter. Its settings are always valid.
///
/// A neighbour counts by its distance, by how alike the two are in the guidance, which is static,
/// and by how alike they are in the result so far, which is dynamic.
#[derive(Clone)]
pub struct SdFilter {
    params: SdParams,
    guidance: Option<Arc<dyn Guidance>>,
}

impl fmt::Debug for SdFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SdFilter").field("params", &self.params).finish_non_exhaustive()
    }
}

impl SdFilter {
    /// Checks the settings. The input is its own guidance.
    ///
    /// # Errors
    /// [`Error::Parameter`] names the first bad one.
    pub fn new(params: SdParams) -> Result<Self> {
        params.check()?;
        Ok(Self { params, guidance: None })
    }

    /// Guides the filtering of normals by `guidance`. Free signals do not use it.
    #[must_use]
    pub fn with_guidance(mut self, guidance: impl Guidance + 'static) -> Self {
        self.guidance = Some(Arc::new(guidance));
        self
    }

    /// Filters a free signal of 1 to 48 `channels`, given point after point.
    ///
    /// `mu` and `nu` are in the signal's units, and `lambda` in their square, so the usual settings
    /// suit values from about 0 to 1.
    ///
    /// # Errors
    /// If cancelled, or unless there are `channels` finite values for each point.
    pub fn filter_signal(
        &self,
        support: &Support,
        values: &[f64],
        channels: usize,
        cx: &Context,
    ) -> Result<Vec<f64>> {
        self.filter_guided_signal(support, values, values, channels, cx)
    }

    /// As [`filter_signal`](Self::filter_signal), guided by another signal of as many channels.
    ///
    /// # Errors
    /// If cancelled, or unless both have `channels` finite values for each point.
    pub fn filter_guided_signal(
        &self,
        support: &Support,
        values: &[f64],
        guidance: &[f64],
        channels: usize,
        cx: &Context,
    ) -> Result<Vec<f64>> {
        check::within("channels", channels, 1..=MOST_CHANNELS)?;
        let count = support.areas.len();
        let signals = [
            Signal::new("signal", values, channels, count)?,
            Signal::new("guidance", guidance, channels, count)?,
        ];
        // The kernel is compiled for a few sizes, and the spare channels are zero.
        match channels {
            ..=3 => self.filter_free::<3, 13, 4>(support, &signals, cx),
            4..=8 => self.filter_free::<8, 28, 9>(support, &signals, cx),
            _ => self.filter_free::<MOST_CHANNELS, 148, 49>(support, &signals, cx),
        }
    }

    fn filter_free<const C: usize, const N: usize, const SUMS: usize>(
        &self,
        support: &Support,
        [signal, guidance]: &[Signal; 2],
        cx: &Context,
    ) -> Result<Vec<f64>> {
        let mut values = signal.values.to_vec();
        let rows = |point| [signal.row(point), guidance.row(point)];
        let problem = Problem::<C, N, SUMS>::new(&self.params, support, Form::Free, rows, cx)?;
        if let Some(mut problem) = problem {
            problem.solve(&self.params, cx)?;
            // Adding the change keeps the digits of the input that `f32` has no room for.
            let changes = problem.changes();
            for (row, change) in values.chunks_mut(signal.centre.len()).zip(changes) {
                row.iter_mut().zip(change).for_each(|(value, change)| *value += change);
            }
        }
        Ok(values)
    }

    /// The filtered normals, not yet of unit length. `None` if no sample has a neighbour.
    fn filter_units<const N: usize>(
        &self,
        support: &Support,
        rows: impl Fn(usize) -> [[f64; 3]; 2] + Sync,
        cx: &Context,
    ) -> Result<Option<Vec<[f64; 3]>>> {
        let problem = Problem::<3, N, 4>::new(&self.params, support, Form::Unit, rows, cx)?;
        let Some(mut problem) = problem else { return Ok(None) };
        problem.solve(&self.params, &cx.part(0.1, 1.0))?;
        Ok(Some(problem.signal()))
    }
}

impl NormalFilter for SdFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.accepts(samples.kind())?;
        samples.check_normals(normals)?;
        let guide =
            |guidance: &Arc<dyn Guidance>| guidance.guide(samples, normals, &cx.part(0.0, 0.1));
        let guides = self.guidance.as_ref().map(guide).transpose()?;
        guides.iter().try_for_each(|guides| samples.check_normals(guides))?;
        let unit = |normal: Normal| normal.try_normalize(0.0);
        // It owns the guides, so that they are gone before the solver runs.
        let rows = move |sample: usize| {
            let normal = unit(normals[sample]).unwrap_or_default();
            [normal, guides.as_ref().map_or(normal, |guides| guides[sample])].map(Into::into)
        };
        let support = Support::of(samples)?;
        let is_simple = self.params.mu >= WIDEST_GUIDANCE
            && self.params.nu >= NARROWEST_SIMPLE
            && self.params.solver == SdSolver::FixedPoint
            && normals.iter().all(|normal| normal.norm_squared() > 0.0);
        let filtered = if is_simple {
            self.filter_units::<4>(&support, rows, cx)?
        } else {
            self.filter_units::<13>(&support, rows, cx)?
        };
        let Some(filtered) = filtered else { return Ok(normals.to_vec()) };
        let each = filtered.into_par_iter().zip(normals).with_min_len(4096);
        Ok(each.map(|(new, &old)| unit(new.into()).unwrap_or(old)).collect())
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        self.guidance.iter().try_for_each(|guidance| guidance.accepts(kind))
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        let guidance =
            self.guidance.as_ref().map_or(Some(Reach::default()), |own| own.reach(kind))?;
        // The pull of the input damps the diffusion within about lambda iterations.
        let rounds = self.params.iterations.min(self.params.lambda as usize).saturating_add(1);
        Some(
            Reach::of_length(self.params.eta)
                .times(crate::kernel::REACH)
                .repeated(rounds)
                .then(guidance),
        )
    }
}

/// A free signal, to be taken about a typical value so that a large offset costs no precision.
struct Signal<'a> {
    values: &'a [f64],
    centre: Vec<f64>,
}

impl<'a> Signal<'a> {
    fn new(name: &str, values: &'a [f64], channels: usize, points: usize) -> Result<Self> {
        if values.len() != channels * points {
            let given = values.len();
            let fault =
                format!("the {name} has {given} values, not {channels} for each of {points}");
            return Err(Error::Data(fault));
        }
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            let point = index / channels;
            return Err(Error::Data(format!("the {name} is not finite at point {point}")));
        }
        let median = |channel: usize| {
            let stride = channels * (points / 256 + 1);
            quantile(values.iter().skip(channel).step_by(stride).copied(), 0.5).unwrap_or_default()
        };
        Ok(Self { values, centre: (0..channels).map(median).collect() })
    }

    fn row<const C: usize>(&self, point: usize) -> [f64; C] {
        let values = &self.values[point * self.centre.len()..];
        std::array::from_fn(|c| self.centre.get(c).map_or(0.0, |centre| values[c] - centre))
    }
}
