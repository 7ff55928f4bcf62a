//! Why some points did not move.

use crate::{Designs, far_strays, returns::early_returns};
use geom_core::{Context, Kind, Result, Samples, Surface};

/// Tells the context how many points stayed where they were, by the reason.
///
/// # Errors
/// If the samples cannot be made.
pub fn tell_left_alone(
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
    let strays = far_strays(before, stayed)?.len();
    cx.left_alone(
        strays,
        "tens of spacings from all others (`planish outliers` removes these, and nearer strays)",
    );
    if has_noise {
        let returns = early_returns(before).into_iter().flatten().enumerate();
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
