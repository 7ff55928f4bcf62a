//! The filter's entry point.

use crate::{LowRankMode, LowRankParams, fast, literal, neighborhoods::Neighborhoods};
use geom_core::{Context, Kind, Normal, NormalFilter, Reach, Result, Samples, parallel::*};

/// Above this many samples, the literal mode takes many minutes.
const LITERAL_IS_SLOW: usize = 50_000;

/// Low-rank recovery of normals, for meshes and for clouds with oriented normals.
///
/// Lu, Schaefer, Luo, Ma and He, "Low Rank Matrix Approximation for 3D Geometry Filtering", IEEE
/// TVCG, 2020. Fewer than three samples come back unchanged, with a warning.
#[derive(Clone, Debug)]
pub struct LowRankFilter {
    params: LowRankParams,
}

impl LowRankFilter {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`](geom_core::Error::Parameter) names the first bad one.
    pub fn new(params: LowRankParams) -> Result<Self> {
        params.check()?;
        Ok(Self { params })
    }
}

impl NormalFilter for LowRankFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        samples.check_normals(normals)?;
        if samples.len() < 3 {
            cx.warn("low-rank recovery needs at least 3 distinct points or faces: nothing changed");
            return Ok(normals.to_vec());
        }
        if self.params.mode == LowRankMode::Literal && samples.len() > LITERAL_IS_SLOW {
            cx.warn("the literal mode is very slow on input of this size: mode=fast is similar");
        }
        let (plan, tiles) = (self.params.plan(samples.kind()), geom_neighbors::tiles(samples)?);
        let unit = |&sample: &u32| normals[sample as usize].try_normalize(0.0).unwrap_or_default();
        let sorted = tiles.order().par_iter().map(unit).collect();
        let around = Neighborhoods::new(samples, &tiles, plan.k_local, cx)?;
        let cx = cx.part(0.2, 1.0);
        let recovered = match self.params.mode {
            LowRankMode::Fast => fast::recover(&around, sorted, &plan, &cx)?,
            LowRankMode::Literal => literal::recover(&around, sorted, &plan, &cx)?,
        };
        Ok(tiles.unranked(&recovered))
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        // The defaults of meshes and clouds are no more than these.
        let (k_non, rounds) = (self.params.k_non.unwrap_or(150), self.params.rounds.unwrap_or(6));
        Some(
            Reach::of_neighbors(self.params.k_local)
                .then(Reach::of_neighbors(k_non))
                .repeated(rounds),
        )
    }
}
