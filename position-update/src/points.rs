//! The low-rank paper's update of a cloud's points.
//!
//! Lu et al., Eq. 11 and 12: gradient steps on `Σ_i Σ_j ((p_i - p_j)·n_j)² + ((p_i - p_j)·n_i)²`.

use derive_setters::Setters;
use geom_core::{
    Context, Error, Kind, Normal, Point, PositionUpdater, Reach, Result, Samples, Surface, check,
    parallel::*,
};
use geom_neighbors::{Field, Pair, PairKernel, Pairs, simd::*};
use serde::{Deserialize, Serialize};

/// Squared radii shrink by this share, so that points tied for last place are all left out.
const TIE: f32 = 1e-4;
/// A move below this share of a point's reach is the rounding of its sums, and flat input must stay.
const ROUNDING: f64 = 1e-6;
/// The channel of a row that holds the squared reach.
const REACH: usize = 6;

/// Settings of [`PointUpdater`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct PointParams {
    /// How many steps to take. Many steps flatten curved parts. Default 5.
    pub iterations: usize,
    /// How many nearest points can pull on each point, itself included. Default 60.
    pub k_local: usize,
    /// Points whose normals are more than this many degrees apart do not pull on each other, so
    /// edges stay. Default 30.
    pub gate: f64,
}

impl Default for PointParams {
    fn default() -> Self {
        Self { iterations: 5, k_local: 60, gate: 30.0 }
    }
}

/// Moves each point of a cloud towards its neighbours' tangent planes, and stores the targets as
/// the cloud's normals.
///
/// Lu, Schaefer, Luo, Ma and He, "Low Rank Matrix Approximation for 3D Geometry Filtering", IEEE
/// TVCG, 2020. The sum of squared distances from points to their neighbours' planes never rises.
/// That needs neighbourhood to be mutual, which the paper gets from one radius for all. Here each
/// of a pair must be among the other's nearest, which also suits uneven density.
#[derive(Clone, Debug)]
pub struct PointUpdater {
    params: PointParams,
}

impl PointUpdater {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`] names the first bad one.
    pub fn new(params: PointParams) -> Result<Self> {
        check::within("iterations", params.iterations, 0..=10_000)?;
        check::within("k_local", params.k_local, 3..=1024)?;
        check::within("gate", params.gate, 0.0..=180.0)?;
        Ok(Self { params })
    }

    fn moved(&self, samples: &Samples, targets: &[Normal], cx: &Context) -> Result<Vec<Point>> {
        let PointParams { iterations, k_local, gate } = self.params;
        let (pairs, reaches) = Pairs::mutual(geom_neighbors::tiles(samples)?, k_local);
        let mut rows = Field::from_fn(pairs.tiles(), |point| {
            let [x, y, z] = targets[point].try_normalize(0.0).unwrap_or_default().cast().into();
            [0.0, 0.0, 0.0, x, y, z, 0.0]
        });
        (rows.blocks_mut(), reaches.blocks()).into_par_iter().for_each(|(rows, reaches)| {
            rows.0[REACH] = reaches.0[0].map(|reach| reach * (1.0 - TIE));
        });
        let step = Step { least_cosine: gate.to_radians().cos() as f32 - 1e-6 };
        let mut sums = Field::zeros(pairs.tiles());
        for iteration in 0..iterations {
            cx.step(iterations + iteration, 2 * iterations)?;
            pairs.sum_into(&step, &rows, &rows, &mut sums, |_| true, cx)?;
            (rows.blocks_mut(), sums.blocks()).into_par_iter().for_each(|(rows, sums)| {
                rows.0[..3].copy_from_slice(&sums.0[..3]);
            });
        }
        Ok(rows.map_rows(pairs.tiles(), |point, [x, y, z, .., reach]| {
            let (start, moved) =
                (samples.positions()[point], Point::from([x, y, z].map(f64::from)));
            let is_real = moved.norm_squared() > ROUNDING * ROUNDING * f64::from(reach);
            if is_real && moved.sum().is_finite() { start + moved * pairs.radius() } else { start }
        }))
    }
}

impl PositionUpdater for PointUpdater {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let samples = Samples::new(surface)?;
        samples.check_normals(targets)?;
        if samples.is_empty() {
            return Ok(());
        }
        if self.params.iterations > 0 {
            surface.move_vertices(self.moved(&samples, targets, cx)?)?;
        }
        surface.set_sample_normals(targets)
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        if kind == Kind::Mesh {
            return Err(Error::Unsupported("the point update is for clouds, not meshes".into()));
        }
        Ok(())
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(Reach::of_neighbors(self.params.k_local).repeated(self.params.iterations))
    }
}

/// One gradient step. A row holds a point's move so far, its normal and its squared reach. The first
/// three sums end as the new move.
struct Step {
    least_cosine: f32,
}

impl PairKernel<7, 7, 5> for Step {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 7],
        other: &[f32; 7],
        [to_planes @ .., height, count]: &mut [S::f32s; 5],
    ) {
        let (normal, theirs) = ([own[3], own[4], own[5]], [other[3], other[4], other[5]]);
        let pulls = pair.distance_squared.simd_lt(own[REACH].min(other[REACH]))
            & dot_shared::<S>(normal, theirs).simd_ge(self.least_cosine);
        let mut offset = pair.offset;
        for axis in 0..3 {
            offset[axis] += pair.splat(other[axis]) - own[axis];
        }
        let to_plane = dot_shared::<S>(offset, theirs);
        for (sum, part) in to_planes.iter_mut().zip(theirs) {
            *sum = pulls.select(to_plane.mul_add(part, *sum), *sum);
        }
        *height = pulls.select(*height + dot::<S>(offset, normal), *height);
        *count = pulls.select(*count + 1.0, *count);
    }

    #[inline(always)]
    fn finish<S: Simd>(
        &self,
        _: S,
        own: &[S::f32s; 7],
        [to_planes @ .., height, count]: &mut [S::f32s; 5],
    ) {
        // A larger step than a third of the mean can diverge. The count has the point itself.
        let share = (count.max(1.0) * 3.0).recip();
        for (axis, sum) in to_planes.iter_mut().enumerate() {
            *sum = own[3 + axis].mul_add(*height, *sum).mul_add(share, own[axis]);
        }
    }
}
