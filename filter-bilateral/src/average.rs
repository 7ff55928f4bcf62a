//! The weighted mean that all three filters take.

use geom_core::{Context, Guidance, Length, Normal, Reach, Result, Samples, check};
use geom_neighbors::{Field, Pair, PairKernel, Pairs, gaussian, simd::*};

/// Pairs reach this many spatial widths.
const REACH: f64 = 3.0;
/// The spatial Gaussian's exponent to base 2, at the end of the reach.
const FALL: f32 = -gaussian::falloff(1.0 / REACH);
/// In a more crowded neighbourhood, an even choice of this many stands in for all.
const MOST_NEIGHBORS: usize = 512;

/// Passes of a mean weighted by area, distance, and the difference of some guiding normals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Average {
    eta: Length,
    /// The width for differences of guiding normals; infinite to ignore them.
    range: f64,
    iterations: usize,
}

impl Average {
    pub(crate) fn new(eta: Length, range: f64, iterations: usize) -> Result<Self> {
        eta.check_positive("eta")?;
        check::within("iterations", iterations, 1..=10_000)?;
        Ok(Self { eta, range, iterations })
    }

    pub(crate) fn reach(self, guidance: Reach) -> Reach {
        Reach::of_length(self.eta).times(REACH).then(guidance).repeated(self.iterations)
    }

    /// With no `guidance` the normals guide themselves. Either way each pass is guided afresh.
    pub(crate) fn run(
        self,
        samples: &Samples,
        normals: &[Normal],
        guidance: Option<&dyn Guidance>,
        cx: &Context,
    ) -> Result<Vec<Normal>> {
        samples.check_normals(normals)?;
        let areas = samples.areas();
        let mean_area = areas.iter().sum::<f64>() / areas.len() as f64;
        if !mean_area.is_normal() {
            return Ok(normals.to_vec());
        }
        let eta = self.eta.resolve(geom_neighbors::spacing(samples)?, samples.size());
        let radius = (REACH * eta).clamp(1e-150, 1e150);
        let pairs = Pairs::new(geom_neighbors::tiles(samples)?, radius, MOST_NEIGHBORS)?;
        if pairs.mean_neighbors() <= 1.0 && samples.len() > 1 {
            cx.warn("eta is too small for most samples to have a neighbour");
        }
        let scale = gaussian::scale(self.range);

        let mut filtered: Option<Vec<Normal>> = None;
        for iteration in 0..self.iterations {
            cx.step(iteration, self.iterations)?;
            let normals = filtered.as_deref().unwrap_or(normals);
            let cx = &cx.nth(iteration, self.iterations);
            let guides =
                guidance.map(|guidance| guidance.guide(samples, normals, cx)).transpose()?;
            guides.iter().try_for_each(|guides| samples.check_normals(guides))?;
            let field = Field::from_fn(pairs.tiles(), |sample| {
                let normal = normals[sample].try_normalize(0.0).unwrap_or_default();
                let guide = guides.as_ref().map_or(normal, |guides| guides[sample]) * scale;
                let lent = normal * (areas[sample] / mean_area);
                [guide.x, guide.y, guide.z, lent.x, lent.y, lent.z].map(|value| value as f32)
            });
            let sums = pairs.sum(&Mean, &field, &field, cx)?;
            filtered = Some(sums.map_rows(pairs.tiles(), |sample, sum| {
                let mean = Normal::from(sum.map(f64::from)).try_normalize(1e-14);
                mean.filter(|mean| mean.x.is_finite()).unwrap_or(normals[sample])
            }));
        }
        Ok(filtered.unwrap_or_default())
    }
}

/// A sample gives its guide, scaled so that the Gaussian is 2 to the minus squared distance, and
/// its normal times its area.
struct Mean;

impl PairKernel<6, 6, 3> for Mean {
    const GAUSSIAN: bool = true;

    #[inline(always)]
    fn exponent<S: Simd>(&self, pair: &Pair<S>, own: &[S::f32s; 6], other: &[f32; 6]) -> S::f32s {
        let mut exponent = pair.distance_squared * -FALL;
        for axis in 0..3 {
            let difference = own[axis] - other[axis];
            exponent = difference.mul_add(-difference, exponent);
        }
        exponent
    }

    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        _: &[S::f32s; 6],
        other: &[f32; 6],
        sums: &mut [S::f32s; 3],
    ) {
        for axis in 0..3 {
            sums[axis] = pair.gaussian.mul_add(other[3 + axis], sums[axis]);
        }
    }
}
