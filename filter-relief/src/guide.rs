//! Normals of the form that jump at its real creases and are smooth everywhere else.
//!
//! A guidance such as the rolling filter turns every tight bend into a crease, which would tear an ear or a lip. Its
//! creases are kept only where the input's normals jump as far over a few samples.

use crate::{
    sheets::Sheets,
    windows::{Side, Windows, ramp},
};
use geom_core::{Context, Kind, Normal, Result, Samples};
use geom_neighbors::{Field, Pair, PairKernel, Slot, simd::*};

pub(crate) fn guide(
    samples: &Samples,
    creased: &[Normal],
    windows: &Windows,
    sheets: &Sheets,
    scale: f64,
    cx: &Context,
) -> Result<Field<3>> {
    let sharp = sharp(creased, windows, sheets);
    let smooth = smooth(windows, cx)?;

    // A cloud's normals were fitted to some neighbours, and so take longer to turn.
    let (steps, doubtful, sure) = match samples.kind() {
        Kind::Mesh => (2.0, 0.72, 0.88),
        Kind::Cloud => (4.0, 0.42, 0.55),
    };
    let reach = (steps * geom_neighbors::spacing(samples)?).max(scale / 14.0);
    let rows = windows.balls.field(|at| {
        let ([x, y, z], [a, b, c, area]) = (at.row(&sharp), at.row(&windows.input));
        [x, y, z, a, b, c, area]
    });
    let close = geom_neighbors::Pairs::new(geom_neighbors::tiles(samples)?, reach, 64)?;
    let jumps = close.sum(&Jump, &rows, &rows, cx)?;
    let jumps = windows.mean(&smooth, Side::WALL, |at| (at.row(&jumps), 1.0), cx)?;
    cx.step(1, 1)?;
    Ok(windows.balls.field(|at| {
        let [matched, whole, ..] = at.row(&jumps);
        let real = ramp(matched / (whole + 1e-6), doubtful, sure);
        let (smooth, sharp) = (at.vector(&smooth), at.vector(&sharp));
        smooth.lerp(&sharp, real).try_normalize(0.0).unwrap_or(smooth).into()
    }))
}

/// The guidance's normals, but a sample on a wide clean sheet is never handed to another face.
fn sharp(creased: &[Normal], windows: &Windows, sheets: &Sheets) -> Field<3> {
    let creased = windows.balls.pack(creased);
    windows.balls.field(|at| {
        let (own, creased) = (at.vector(&windows.input), at.vector(&creased));
        if sheets.is_wide(at) && own.dot(&creased) < 0.95 { own } else { creased }.into()
    })
}

/// The input's normals averaged over each window.
fn smooth(windows: &Windows, cx: &Context) -> Result<Field<3>> {
    let own = |at: Slot| at.vector(&windows.input).into();
    let mut normals = windows.balls.field(own);
    // The first pass tells the sides of a thin part apart by textured normals, and so keeps a trace.
    for _ in 0..2 {
        let means = windows.mean(&normals, Side::WALL, |at| (own(at), 1.0), cx)?;
        normals = windows
            .balls
            .field(|at| at.vector(&means).try_normalize(1e-6).map_or(own(at), Into::into));
    }
    Ok(normals)
}

/// Over close pairs: how much of the jump in the sharp normals the input's normals make too, and
/// that whole jump. Relief adds as much to the first as it takes away. Large jumps weigh most.
struct Jump;

impl PairKernel<7, 7, 3> for Jump {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 7],
        other: &[f32; 7],
        [matched, whole, total]: &mut [S::f32s; 3],
    ) {
        /// The squared chord of 135 degrees, beyond which a pair spans a thin part.
        const WIDEST: f32 = 3.4;
        let sharp = [own[0] - other[0], own[1] - other[1], own[2] - other[2]];
        let input = [own[3] - other[3], own[4] - other[4], own[5] - other[5]];
        let near = (pair.splat(1.0) - pair.distance_squared).max(0.0) * (other[6] * pair.share);
        let jump = dot::<S>(sharp, sharp);
        let weight = jump.simd_lt(WIDEST).select(near * jump, pair.splat(0.0));
        *matched = weight.mul_add(dot::<S>(sharp, input), *matched);
        *whole = weight.mul_add(jump, *whole);
        *total += near;
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, _: S, _: &[S::f32s; 7], [matched, whole, total]: &mut [S::f32s; 3]) {
        *matched /= total.max(1e-20);
        *whole /= total.max(1e-20);
    }
}
