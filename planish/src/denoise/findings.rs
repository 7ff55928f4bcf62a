//! What `denoise` tells its caller.

use super::DenoiseParams;
use geom_core::{Context, Kind, Surface};
use scan_noise::NoiseLevel;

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
