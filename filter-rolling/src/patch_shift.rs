//! Guidance borrowed from the smoothest patch nearby: Sun et al., Eq. 4 to 8.

use crate::{
    PatchShiftParams,
    balls::{self, direction, less},
};
use geom_core::{Context, Guidance, Kind, Normal, Reach, Result, Samples};
use geom_neighbors::{Balls, Field, Pair, PairKernel, simd::*};

/// Guides each sample towards the normal of the neighbour whose patch is least curved.
///
/// Next to an edge that neighbour lies away from it, so a blurred edge gets sharp guidance. The
/// more curved the whole patch is, the more a sample keeps its own normal.
#[derive(Clone, Debug)]
pub struct PatchShift {
    params: PatchShiftParams,
}

impl PatchShift {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn new(params: PatchShiftParams) -> Result<Self> {
        params.check().map(|()| Self { params })
    }
}

impl Guidance for PatchShift {
    fn guide(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        samples.check_normals(normals)?;
        if samples.is_empty() {
            return Ok(Vec::new());
        }
        let balls = balls::of_radius(samples, self.params.r, self.params.max_neighbors)?;
        Ok(balls.unpack(&shift(&balls, balls.of_sources().as_ref(), &balls.pack(normals), cx)?))
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(Reach::of_length(self.params.r).times(2.0))
    }
}

/// Each patch's roughness, and its curvature times its sample's area.
fn roughness(balls: &Balls, normals: &Field<3>, cx: &Context) -> Result<Field<2>> {
    let with_areas = balls.field(|slot| {
        let ([x, y, z], [area]) = (slot.row(normals), slot.row(balls.areas()));
        [x, y, z, area]
    });
    let moments = balls.pairs().sum(&Curvature, normals, &with_areas, cx)?;
    Ok(balls.field(|slot| {
        let ([.., area], [turn, spread, chord_squared]) =
            (slot.row(&with_areas), slot.row(&moments));
        let curvature = if spread > 1e-20 { turn.abs() / spread } else { 0.0 };
        let widest_angle = 2.0 * (chord_squared.sqrt() / 2.0).min(1.0).asin();
        [curvature * widest_angle, curvature * area]
    }))
}

/// `sources` are [`Balls::of_sources`]: only their patches are on offer.
pub(crate) fn shift(
    balls: &Balls,
    sources: Option<&Balls>,
    normals: &Field<3>,
    cx: &Context,
) -> Result<Field<3>> {
    let measured = roughness(sources.unwrap_or(balls), &balls.at_sources(normals), cx)?;
    let measured = balls.at_all(measured, [f32::INFINITY, 0.0]);
    let patches = balls.field(|slot| {
        let ([x, y, z], [roughness, curvature]) = (slot.row(normals), slot.row(&measured));
        [x, y, z, roughness, curvature]
    });
    let smoothest = balls.pairs().sum(&SmoothestPatch, &patches, &patches, cx)?;
    let mean_curvature = balls.mean(|slot| {
        let [.., curvature] = slot.row(&smoothest);
        curvature
    }) as f32;
    Ok(balls.field(|slot| {
        let (own, [x, y, z, _, curvature]) = (slot.row(normals), slot.row(&smoothest));
        let weight = if mean_curvature > 0.0 { (-curvature / mean_curvature).exp() } else { 1.0 };
        let blend = |axis: usize| weight * [x, y, z][axis] + (1.0 - weight) * own[axis];
        direction(std::array::from_fn(blend), own)
    }))
}

/// Sums how the normals turn along the offsets and the squared offsets, and keeps the longest
/// squared chord between normals.
struct Curvature;

impl PairKernel<3, 4, 3> for Curvature {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 3],
        other: &[f32; 4],
        [turn, spread, chord_squared]: &mut [S::f32s; 3],
    ) {
        let (chord, weight) = (less::<S>(own, other), pair.weight(pair.splat(other[3])));
        *turn = weight.mul_add(dot::<S>(chord, pair.offset), *turn);
        *spread = weight.mul_add(pair.distance_squared, *spread);
        *chord_squared =
            pair.near.select(chord_squared.max(dot::<S>(chord, chord)), *chord_squared);
    }
}

/// Keeps the normal and the roughness of the least rough patch, and sums the curvatures.
struct SmoothestPatch;

impl PairKernel<5, 5, 5> for SmoothestPatch {
    #[inline(always)]
    fn start(&self) -> [f32; 5] {
        [0.0, 0.0, 0.0, f32::INFINITY, 0.0]
    }

    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        _: &[S::f32s; 5],
        [normal @ .., other_roughness, other_curvature]: &[f32; 5],
        [best @ .., roughness, curvature]: &mut [S::f32s; 5],
    ) {
        let smoother = pair.near & roughness.simd_gt(*other_roughness);
        for (best, &value) in best.iter_mut().zip(normal) {
            *best = smoother.select(pair.splat(value), *best);
        }
        *roughness = smoother.select(pair.splat(*other_roughness), *roughness);
        *curvature += pair.weight(pair.splat(*other_curvature));
    }

    /// A sample's own patch wins ties.
    #[inline(always)]
    fn finish<S: Simd>(
        &self,
        _: S,
        [own @ .., own_roughness, _]: &[S::f32s; 5],
        [best @ .., roughness, _]: &mut [S::f32s; 5],
    ) {
        let stays = own_roughness.simd_le(*roughness);
        for (best, &value) in best.iter_mut().zip(own) {
            *best = stays.select(value, *best);
        }
    }
}
