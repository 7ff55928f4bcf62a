//! Samples that already lie on a clean sheet, such as a narrow face of a machined part.
//!
//! Filters and fits blend such a face with its neighbours. The input knows better.

use crate::windows::{Side, Windows, nearness, ramp};
use geom_core::{Context, Result};
use geom_neighbors::{Field, Pair, PairKernel, Slot, simd::*};

/// How far, in radii, two samples of one sheet may be from sharing a plane or a sphere.
const THICKNESS: f32 = 0.003;

/// For each sample, the weight of its own sheet, of all that faces its way, and of its window.
pub(crate) struct Sheets(Field<3>);

impl Sheets {
    pub(crate) fn find(windows: &Windows, cx: &Context) -> Result<Self> {
        windows.balls.pairs().sum(&SameSheet, &windows.input, &windows.input, cx).map(Self)
    }

    /// Whether the sample's sheet is wider than the flank of a ridge could be.
    pub(crate) fn is_wide(&self, at: Slot) -> bool {
        let [sheet, _, window] = at.row(&self.0);
        sheet >= 0.15 * window
    }

    /// The fitted normals and heights, except on a wide sheet that most of its side lies on: that
    /// stays as it is, so a step does not become a ramp.
    pub(crate) fn hold(
        &self,
        windows: &Windows,
        form: &Field<4>,
        cx: &Context,
    ) -> Result<Field<4>> {
        let vote = |at: Slot| {
            let [sheet, side, _] = at.row(&self.0);
            if self.is_wide(at) { ramp(sheet / side.max(1e-30), 0.4, 0.55) } else { 0.0 }
        };
        // Only where the sheet's other samples agree, or a smooth scan would be held in specks.
        let rows = windows.balls.field(|at| {
            let [x, y, z, area] = at.row(&windows.input);
            [x, y, z, area * vote(at)]
        });
        let (own, mut votes) =
            (windows.balls.field(|at| [vote(at)]), Field::zeros(windows.balls.tiles()));
        let has_vote = |tile: usize| own.blocks()[tile].0[0].iter().any(|&vote| vote > 0.0);
        windows.balls.pairs().sum_into(
            &SameSheet,
            &windows.input,
            &rows,
            &mut votes,
            has_vote,
            cx,
        )?;
        Ok(windows.balls.field(|at| {
            let agreement = (at.row(&votes)[0] + 1e-20) / (at.row(&self.0)[0] + 1e-20);
            let held = vote(at) * ramp(agreement, 0.5, 0.8);
            let own = at.vector(&windows.input);
            let normal = at.vector(form).lerp(&own, held).try_normalize(0.0).unwrap_or(own);
            normal.push(at.row(form)[3] * (1.0 - held)).into()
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
