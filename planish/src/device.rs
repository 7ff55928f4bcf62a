//! Blocks for input that is too large for the networks on a graphics card.

use filter_learned::{LearnedFilter, device::Kernels};
use geom_blocks::{BlockParams, Blocks};
use geom_core::{Context, Kind, Reach, Result, Stage, Surface};

/// The largest [`BlockParams::block_size`] that the context's device takes, if it has one.
pub(crate) fn block_size(kind: Kind, cx: &Context) -> Option<usize> {
    // A block has a margin, and a mesh two faces for each vertex.
    let fitting = cx.kernels::<dyn Kernels>()?.capacity() / if kind == Kind::Mesh { 4 } else { 2 };
    Some(fitting.max(1000))
}

/// The learned filter: whole on the CPU, and in blocks of half of what a card holds, to leave room for margins.
pub(crate) struct LearnedMethod(pub LearnedFilter);

impl Stage for LearnedMethod {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let Some(size) = block_size(surface.kind(), cx) else { return self.0.apply(surface, cx) };
        let blocks = BlockParams::default().with_block_size(size);
        let filter = self.0.for_blocks_of(surface, cx)?;
        Blocks::process(surface, &blocks, cx, |block, cx| filter.apply(block, cx))
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.0.reach(kind)
    }
}
