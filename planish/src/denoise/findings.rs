//! What `denoise` tells its caller.

use filter_learned::Report;
use geom_core::{Context, Finding, Kind, Result, Surface};
use scan_noise::Scan;

/// In point spacings. No scanner is this exact.
const NO_NOISE: f64 = 1e-4;

pub(super) fn tell_noise(surface: &Surface, noise: f64, remark: &str, cx: &Context) {
    cx.found(Finding::Noise(noise));
    cx.note(format!("found noise of {}{remark}", surface.units().describe(noise)));
}

/// In an object scan, the noise is what the filter took off.
pub(super) fn tell_filtered_noise(surface: &Surface, reports: &[Report], cx: &Context) {
    let rms = |part: fn(&Report) -> f64| {
        (reports.iter().map(|r| part(r).powi(2)).sum::<f64>() / reports.len() as f64).sqrt()
    };
    let (noise, relative) = (rms(|report| report.noise), rms(|report| report.relative_noise));
    if surface.kind() == Kind::Cloud && relative < NO_NOISE {
        return cx.warn("found no noise: the points are exact, or lie on no surface");
    }
    let unit = if surface.kind() == Kind::Mesh { "edge length" } else { "point spacing" };
    tell_noise(surface, noise, &format!(" ({relative:.2} of the {unit})"), cx);
}

pub(super) fn tell_left_alone(
    scan: &Scan,
    before: &Surface,
    after: &Surface,
    cx: &Context,
) -> Result<()> {
    let is_own = before.is_own();
    let stayed =
        |point: usize| before.positions()[point] == after.positions()[point] && is_own(point);
    let strays = scan_noise::far_strays(before, stayed)?.len();
    cx.left_alone(strays, "far from any surface (`planish outliers` removes such strays)");
    if scan.limits_moves() {
        let returns = scan_noise::early_returns(before).into_iter().flatten().enumerate();
        let early = returns.filter(|&(point, early)| early && is_own(point)).count();
        let all = (0..before.positions().len()).filter(|&point| stayed(point)).count();
        cx.left_alone(early, "not the last return of their pulse");
        cx.left_alone(all.saturating_sub(early + strays), "on no surface that the noise explains");
    }
    Ok(())
}
