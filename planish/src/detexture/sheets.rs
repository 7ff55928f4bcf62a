//! Samples that already lie on a clean sheet, such as a narrow face of a machined part.
//!
//! Filters and fits blend such a face with its neighbours. The input knows better.

use super::windows::{At, Side, Windows, nearness, ramp};
use geom_core::{Context, Kind, Result, Samples};
use geom_neighbors::{Field, Pair, PairKernel, simd::*};

/// How far, in radii, two samples of one sheet may be from sharing a plane or a sphere.
const THICKNESS: f32 = 0.004;

/// For each sample, the weight of its own sheet, of all that faces its way, and of its window.
pub(super) struct Sheets(Field<3>);

impl Sheets {
    pub(super) fn find(windows: &Windows, cx: &Context) -> Result<Self> {
        windows.pairs.sum(&SameSheet, &windows.input, &windows.input, cx).map(Self)
    }

    /// Whether the sample's sheet is wider than the flank of a ridge could be.
    pub(super) fn is_wide(&self, at: At) -> bool {
        let [sheet, _, window] = at.row(&self.0);
        sheet >= 0.15 * window
    }

    /// The fitted normals and heights, except where they would take a sample off a wide sheet that
    /// most of its side lies on. That keeps a step from becoming a ramp.
    pub(super) fn hold(
        &self,
        samples: &Samples,
        windows: &Windows,
        form: &Field<4>,
    ) -> Result<Field<4>> {
        let unit = match samples.kind() {
            Kind::Mesh => geom_neighbors::mean_edge(samples)? / windows.pairs.radius(),
            Kind::Cloud => 0.0,
        };
        Ok(windows.map(|at| {
            let (own, fitted, height) =
                (at.vector(&windows.input), at.vector(form), at.row(form)[3]);
            let [sheet, side, _] = at.row(&self.0);
            let majority =
                if self.is_wide(at) { ramp(sheet / side.max(1e-30), 0.4, 0.55) } else { 0.0 };
            // Turning a face moves its corners.
            let reach = unit.min(1e6) as f32 * windows.area(at).sqrt() / 2.0;
            let shift = height.abs() + (fitted - own).norm() * reach;
            let held = majority * ramp(shift, THICKNESS / 2.0, 1.5 * THICKNESS);
            let normal = fitted.lerp(&own, held).try_normalize(0.0).unwrap_or(own);
            normal.push(height * (1.0 - held)).into()
        }))
    }
}

struct SameSheet;

impl PairKernel<4, 4, 3> for SameSheet {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 4],
        other: &[f32; 4],
        [sheet, side, window]: &mut [S::f32s; 3],
    ) {
        let normals = [own[0] + other[0], own[1] + other[1], own[2] + other[2]];
        let on_sheet = dot::<S>(pair.offset, normals).abs().simd_lt(2.0 * THICKNESS);
        let weight = Side::FACE.weight(pair, own, other);
        *sheet = on_sheet.select(*sheet + weight, *sheet);
        *side += weight;
        *window += nearness(pair, other[3]);
    }
}
