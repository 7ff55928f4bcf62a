//! A stage on a surface in memory, in blocks if its work would not fit.

use crate::{
    cut::Cut,
    listener::Tally,
    memory::{Budget, block_bytes, held_bytes, row_bytes},
    source::Source,
    survey::FirstPass,
};
use geom_blocks::{BlockParams, Blocks};
use geom_core::{
    Context, Estimates, Kind, LocalFrame, Reach, Result, Samples, Selection, Stage, Surface,
};
use std::{path::Path, sync::Arc};

/// What cutting a mesh takes for each face: its tidy form, and the lists of the blocks.
const CUT_BYTES: f64 = 120.0;

pub(crate) struct Bounded<'a> {
    pub stage: &'a dyn Stage,
    pub budget: Budget,
    pub scratch: &'a Path,
}

impl Bounded<'_> {
    fn on_cloud(
        &self,
        cloud: &mut Surface,
        reach: Reach,
        budget: Budget,
        cx: &Context,
    ) -> Result<()> {
        let source = Source::Loaded(cloud.clone());
        let mut cut = Cut::new(&source, None, self.scratch, budget, cx)?;
        cut.sort(&source, self.stage, reach, cx)?;
        FirstPass::settle_alone(&Selection::default(), &mut cut, &cx.part(0.0, 0.1))?;
        cut.work(self.stage, &cx.part(0.1, 1.0))?;
        cut.sorted.update(0, cloud)
    }

    fn on_mesh(
        &self,
        mesh: &mut Surface,
        reach: Reach,
        budget: Budget,
        cx: &Context,
    ) -> Result<()> {
        let local = LocalFrame::of(mesh).localised(mesh)?;
        let (samples, mut estimates, bounds) =
            (Samples::new(&local)?, Estimates::default(), mesh.bounds());
        let (edge, faces) = (geom_neighbors::mean_edge(&samples)?, samples.len());
        estimates.set(Estimates::EDGE, [edge]);
        estimates.set(Estimates::SPACING, [geom_neighbors::spacing(&samples)?]);
        estimates.set(Estimates::SIZE, [samples.size()]);
        estimates.set(Estimates::BOUNDS, bounds.min.iter().chain(&bounds.max).copied());
        let overlap = (reach.resolve(edge, edge, samples.size()) / edge).ceil().max(1.0);
        drop((samples, local));

        // A block is about a square of vertices, with two faces each.
        let held = CUT_BYTES * faces as f64;
        let capacity = budget.less(held).capacity(self.stage, Kind::Mesh, 0) as f64 / 2.0;
        let least_side = overlap.max(32.0);
        let side = capacity.sqrt() - 2.0 * overlap;
        if budget.is_strict && (side < least_side || overlap > 1000.0) {
            let block = (2.0 * (least_side + 2.0 * overlap).powi(2)).min(faces as f64);
            let bytes =
                held + held_bytes(faces / 2, 0) + block * block_bytes(self.stage, Kind::Mesh, 0);
            return Err(Budget::refusal("this work reaches too far for blocks that fit", bytes));
        } else if side < least_side || overlap > 1000.0 {
            return self.stage.apply(mesh, cx);
        }
        let params = BlockParams::default()
            .with_block_size((side * side) as usize)
            .with_overlap(overlap as usize);
        let (estimates, mut tally) = (Arc::new(estimates), Tally::default());
        Blocks::process(mesh, &params, cx, |block, cx| {
            block.set_estimates(estimates.clone());
            tally.listen(cx, |cx| self.stage.apply(block, cx))
        })?;
        tally.tell(mesh.units(), cx);
        Ok(())
    }
}

impl Stage for Bounded<'_> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let kind = surface.kind();
        self.accepts(kind)?;
        let samples =
            if kind == Kind::Mesh { surface.triangles().len() } else { surface.positions().len() };
        let held = held_bytes(surface.positions().len(), row_bytes(surface));
        let needed = held + samples as f64 * self.stage.bytes_per_sample(kind) as f64;
        let left = self.budget.less(held);
        let cx = &left.imposed_on(cx);
        match self.stage.reach(kind) {
            // Blocks save nothing where the stage takes nothing, as in a conversion.
            _ if needed <= self.budget.bytes.max(held) => self.stage.apply(surface, cx),
            None if self.budget.is_strict => Err(Budget::refusal(NO_BLOCKS, needed)),
            None => self.stage.apply(surface, cx),
            Some(reach) if kind == Kind::Mesh => self.on_mesh(surface, reach, left, cx),
            Some(reach) => self.on_cloud(surface, reach, left, cx),
        }
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.stage.accepts(kind)
    }
}

/// Why a stage with no reach is refused.
pub(crate) const NO_BLOCKS: &str = "this work cannot be cut into blocks";
