//! The blur and the rounds that follow it: Sun et al., Eq. 1 and 3.

use crate::{
    Label, RollingParams,
    balls::{self, direction, less, resolve},
    labels, patch_shift,
};
use geom_core::{Context, Guidance, Kind, Normal, NormalFilter, Reach, Result, Samples};
use geom_neighbors::{Balls, Field, Pair, PairKernel, gaussian::falloff, simd::*};
use std::fmt;

/// Texture's weight in the first blur. Not 0, so that a ball of nothing else is still blurred.
const TEXTURE_WEIGHT: f32 = 1e-6;

/// Normals whose dot product is below this lie on the two sides of a thin part.
const OPPOSITE: f32 = -0.5;

/// The rolling-guided normal filter, for meshes and for clouds with oriented normals.
pub struct RollingFilter {
    params: RollingParams,
    guidance: Option<Box<dyn Guidance>>,
}

/// What [`RollingFilter::roll`] finds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Rolled {
    /// The filtered normal of each sample.
    pub normals: Vec<Normal>,
    /// The weight that each sample had in the rounds, `tau` for texture and otherwise 1, for the
    /// position update to use too.
    pub weights: Vec<f64>,
}

impl RollingFilter {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn new(params: RollingParams) -> Result<Self> {
        params.check().map(|()| Self { params, guidance: None })
    }

    /// In place of the patch shift, guides each round by `guidance` of the last round's normals.
    #[must_use]
    pub fn with_guidance(self, guidance: impl Guidance + 'static) -> Self {
        Self { guidance: Some(Box::new(guidance)), ..self }
    }

    /// As [`NormalFilter::filter`], and also gives each sample's weight.
    ///
    /// # Errors
    /// Unless there is one normal for each sample, or if cancelled.
    pub fn roll(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Rolled> {
        samples.check_normals(normals)?;
        if samples.is_empty() {
            return Ok(Rolled::default());
        }
        let params = &self.params;
        let balls = balls::of_radius(samples, params.r, params.max_neighbors)?;
        balls::warn_if_empty(&balls, "no normal changed", cx);
        let labels = if params.labels {
            labels::label(&params.labelling(), samples, normals, &balls, cx)?
        } else {
            vec![Label::Structure; samples.len()]
        };
        let weight = |sample: usize, texture: f64| match labels[sample] {
            Label::Structure => 1.0,
            Label::Texture => texture,
        };
        let weights = |tau| Field::from_fn(balls.tiles(), |sample| [weight(sample, tau) as f32]);

        let sigma_s =
            resolve(params.sigma_s.unwrap_or(params.r), samples)? / balls.pairs().radius();
        let (space, input) = (falloff(sigma_s), balls.pack(normals));
        let blur = Guided { space, range: 0.0 };
        let mut current =
            blur.run(&balls, &input, &weights(TEXTURE_WEIGHT.into()), &input, &input, cx)?;

        let range = falloff(2.0 * (params.sigma_r.to_radians() / 2.0).sin());
        let (roll, weights) = (Guided { space, range }, weights(params.tau));
        let sources = params.patch_shift.then(|| balls.of_sources()).flatten();
        for round in 0..params.rounds {
            let cx = &cx.part(0.3, 1.0).nth(round, params.rounds);
            let guide = self.guide(samples, (&balls, sources.as_ref()), &current, cx)?;
            let guide = guide.as_ref().unwrap_or(&current);
            current = roll.run(&balls, &input, &weights, guide, &current, cx)?;
            cx.step(1, 1)?;
        }
        let weights = (0..samples.len()).map(|sample| weight(sample, params.tau)).collect();
        Ok(Rolled { normals: balls.unpack(&current), weights })
    }

    /// `None` if the current normals guide the round themselves.
    fn guide(
        &self,
        samples: &Samples,
        (balls, sources): (&Balls, Option<&Balls>),
        current: &Field<3>,
        cx: &Context,
    ) -> Result<Option<Field<3>>> {
        let Some(guidance) = &self.guidance else {
            return self
                .params
                .patch_shift
                .then(|| patch_shift::shift(balls, sources, current, cx))
                .transpose();
        };
        let guide = guidance.guide(samples, &balls.unpack(current), cx)?;
        samples.check_normals(&guide)?;
        Ok(Some(balls.pack(&guide)))
    }
}

impl NormalFilter for RollingFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        Ok(self.roll(samples, normals, cx)?.normals)
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        self.guidance.as_ref().map_or(Ok(()), |guidance| guidance.accepts(kind))
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        let guidance =
            self.guidance.as_ref().map_or(Some(Reach::default()), |own| own.reach(kind))?;
        // A round reads a ball of guides, each from a shifted ball. The labels read one more.
        let ball = Reach::of_length(self.params.r);
        Some(ball.times(2.0).then(guidance).repeated(self.params.rounds).then(ball))
    }
}

impl fmt::Debug for RollingFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RollingFilter").field("params", &self.params).finish_non_exhaustive()
    }
}

/// Sums the input normals, weighted by distance and by the likeness of the guiding normals.
struct Guided {
    space: f32,
    range: f32,
}

impl Guided {
    fn run(
        &self,
        balls: &Balls,
        input: &Field<3>,
        weights: &Field<1>,
        guide: &Field<3>,
        previous: &Field<3>,
        cx: &Context,
    ) -> Result<Field<3>> {
        let rows = balls.field(|slot| {
            let ([gx, gy, gz], [nx, ny, nz]) = (slot.row(guide), slot.row(input));
            [gx, gy, gz, nx, ny, nz, slot.row(weights)[0] * slot.row(balls.areas())[0]]
        });
        let sums = balls.pairs().sum(self, &rows, &rows, cx)?;
        Ok(balls.field(|slot| direction(slot.row(&sums), slot.row(previous))))
    }
}

impl PairKernel<7, 7, 3> for Guided {
    const GAUSSIAN: bool = true;

    #[inline(always)]
    fn exponent<S: Simd>(&self, pair: &Pair<S>, own: &[S::f32s; 7], other: &[f32; 7]) -> S::f32s {
        let (chord, normal) = (less::<S>(own, other), [other[3], other[4], other[5]]);
        let exponent =
            dot::<S>(chord, chord).mul_add(self.range, pair.distance_squared * self.space);
        let same_side = dot_shared::<S>([own[3], own[4], own[5]], normal).simd_ge(OPPOSITE);
        same_side.select(exponent, pair.splat(f32::NEG_INFINITY))
    }

    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        _: &[S::f32s; 7],
        other: &[f32; 7],
        sums: &mut [S::f32s; 3],
    ) {
        let weight = pair.gaussian * other[6];
        for (sum, &part) in sums.iter_mut().zip(&other[3..]) {
            *sum = weight.mul_add(part, *sum);
        }
    }
}
