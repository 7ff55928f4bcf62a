//! Any stage, filter, guidance or updater, with the card's kernels on offer.

use crate::Gpu;
use geom_core::{
    Context, Finding, Guidance, Kind, Normal, NormalFilter, PositionUpdater, Reach, Result,
    Samples, Stage, Surface,
};
use std::sync::Arc;

/// Work that runs on a card wherever it has a kernel. [`Gpu::run`] makes one.
///
/// It tells its [`Context`] the card's name, or notes that nothing ran there.
#[derive(Clone, Debug)]
pub struct OnGpu<T> {
    gpu: Gpu,
    work: T,
}

impl Gpu {
    /// The same stage, filter, guidance or updater, on this card.
    pub fn run<T>(&self, work: T) -> OnGpu<T> {
        OnGpu { gpu: self.clone(), work }
    }

    fn offer<T>(&self, cx: &Context, work: impl FnOnce(&Context) -> Result<T>) -> Result<T> {
        let (gpu, before) = (Arc::new(self.clone()), self.times());
        let offered = cx
            .clone()
            .with_kernels::<dyn cluster_quickshift::device::Kernels>(gpu.clone())
            .with_kernels::<dyn filter_learned::device::Kernels>(gpu.clone())
            .with_kernels::<dyn filter_quadric::device::Kernels>(gpu);
        let result = work(&offered)?;
        if self.times() == before {
            cx.note("none of this work has a kernel for a graphics card, so the CPU did it");
        } else {
            cx.found(Finding::Device(self.name().into()));
        }
        Ok(result)
    }
}

impl<T: Stage> Stage for OnGpu<T> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.gpu.offer(cx, |cx| self.work.apply(surface, cx))
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.work.accepts(kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.work.reach(kind)
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.work.bytes_per_sample(kind)
    }
}

/// What the other three traits have in common.
macro_rules! as_the_work {
    () => {
        fn accepts(&self, kind: Kind) -> Result<()> {
            self.work.accepts(kind)
        }

        fn reach(&self, kind: Kind) -> Option<Reach> {
            self.work.reach(kind)
        }
    };
}

impl<T: NormalFilter> NormalFilter for OnGpu<T> {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.gpu.offer(cx, |cx| self.work.filter(samples, normals, cx))
    }

    as_the_work!();
}

impl<T: Guidance> Guidance for OnGpu<T> {
    fn guide(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.gpu.offer(cx, |cx| self.work.guide(samples, normals, cx))
    }

    as_the_work!();
}

impl<T: PositionUpdater> PositionUpdater for OnGpu<T> {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        self.gpu.offer(cx, |cx| self.work.update(surface, targets, cx))
    }

    as_the_work!();
}
