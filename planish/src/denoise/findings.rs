//! What `denoise` tells its caller.

use super::DenoiseParams;
use geom_core::{Context, Kind, Result, Samples, Surface};
use scan_noise::{Designs, NoiseLevel};

/// In spacings. The networks take only part of wider waves.
const WIDEST_TAKEN: f64 = 4.0;

pub(super) fn tell_noise(
    surface: &Surface,
    noise: Option<f64>,
    level: NoiseLevel,
    params: &DenoiseParams,
    cx: &Context,
) {
    let Some(noise) = noise else {
        let words = "found no noise: the points are exact, smoothed already or on no surface (`noise` gives it)";
        // One block without noise says nothing of the whole.
        return if surface.estimates().is_some() { cx.note(words) } else { cx.warn(words) };
    };
    let unit = if surface.kind() == Kind::Mesh { "vertex" } else { "point" };
    let relative = Some(noise / level.spacing).filter(|relative| relative.is_finite());
    let remark = relative.map(|relative| format!(" ({relative:.2} of the {unit} spacing)"));
    let length = surface.units().describe(noise);
    cx.noise(noise, params.noise.is_some(), &format!("{length}{}", remark.unwrap_or_default()));
    if params.strength < 2.0 && (level.wide_waves > 0.5 || level.width > WIDEST_TAKEN) {
        cx.note("wide waves remain, since they may be shape: `strength` 2 takes them");
    }
}

/// Counts the points that stayed, by the reason.
pub(super) fn tell_left_alone(
    before: &Surface,
    after: &Surface,
    has_noise: bool,
    cx: &Context,
) -> Result<()> {
    let is_own = before.is_own();
    let stayed =
        |point: usize| before.positions()[point] == after.positions()[point] && is_own(point);
    if before.kind() == Kind::Mesh {
        let samples = Samples::new(before)?;
        let designs = Designs::of(&samples)?;
        let still = || {
            (0..before.positions().len())
                .filter(|&vertex| stayed(vertex))
                .filter_map(|vertex| samples.vertex_of(vertex))
        };
        let is_flat = |vertex| !designs.is_in_design(vertex) && designs.is_in_flat_region(vertex);
        cx.left_alone(
            still().filter(|&vertex| designs.is_in_design(vertex)).count(),
            "in pieces that are designs, or too small to measure",
        );
        cx.left_alone(still().filter(|&vertex| is_flat(vertex)).count(), "in exactly flat regions");
        return Ok(());
    }
    let strays = scan_noise::far_strays(before, stayed)?.len();
    cx.left_alone(
        strays,
        "tens of spacings from all others (`planish outliers` removes these, and nearer strays)",
    );
    if has_noise {
        let returns = scan_noise::early_returns(before).into_iter().flatten().enumerate();
        let early = returns.filter(|&(point, early)| early && is_own(point)).count();
        let all = (0..before.positions().len()).filter(|&point| stayed(point)).count();
        cx.left_alone(early, "not the last return of their pulse");
        cx.left_alone(
            all.saturating_sub(early + strays),
            "off the surface, on wires, in foliage or where no noise was found",
        );
    }
    Ok(())
}
