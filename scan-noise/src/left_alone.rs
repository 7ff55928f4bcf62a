//! Why some points did not move.

use crate::{Designs, far_strays, returns::early_returns};
use geom_core::{Context, Kind, Result, Samples, Surface};

/// How many points stayed where they were, by the reason.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unmoved {
    in_designs: usize,
    in_flat_regions: usize,
    strays: usize,
    early_returns: usize,
    in_clouds: usize,
}

impl Unmoved {
    /// Counts those of a surface, or of one of its blocks.
    ///
    /// # Errors
    /// If the samples cannot be made.
    pub fn add(&mut self, before: &Surface, after: &Surface) -> Result<()> {
        let (is_own, points) = (before.is_own(), 0..before.positions().len());
        let stayed =
            |point: usize| before.positions()[point] == after.positions()[point] && is_own(point);
        let still = points.filter(|&point| stayed(point));
        if before.kind() == Kind::Mesh {
            let samples = Samples::new(before)?;
            let designs = Designs::of(&samples)?;
            for vertex in still.filter_map(|vertex| samples.vertex_of(vertex)) {
                if designs.is_in_design(vertex) {
                    self.in_designs += 1;
                } else if designs.is_in_flat_region(vertex) {
                    self.in_flat_regions += 1;
                }
            }
            return Ok(());
        }
        let returns = early_returns(before).into_iter().flatten().enumerate();
        self.early_returns += returns.filter(|&(point, early)| early && is_own(point)).count();
        self.strays += far_strays(before, stayed)?.len();
        self.in_clouds += still.count();
        Ok(())
    }

    /// Tells the context.
    pub fn tell(self, has_noise: bool, cx: &Context) {
        cx.left_alone(self.in_designs, "in pieces that are designs, or too small to measure");
        cx.left_alone(self.in_flat_regions, "in exactly flat regions");
        cx.left_alone(
            self.strays,
            "tens of spacings from all others (`planish outliers` removes these, and nearer strays)",
        );
        if has_noise {
            cx.left_alone(self.early_returns, "not the last return of their pulse");
            cx.left_alone(
                self.in_clouds.saturating_sub(self.early_returns + self.strays),
                "off the surface, on wires, in foliage or where no noise was found",
            );
        }
    }
}
