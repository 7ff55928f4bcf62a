//! The methods `sd` and `sd-denoise`, whose `nu` may come from two marked regions.

use crate::ByKind;
use filter_sd::{SdFilter, SdParams, nu_from_regions};
use geom_core::{
    Attribute, Context, Domain, Error, Guidance, Kind, Pipeline, Reach, Result, Samples, Smoothing,
    Stage, Surface,
};
use position_update::{FlipFreeUpdater, PointUpdater};
use std::sync::Arc;

pub(crate) struct SdMethod {
    pub(crate) params: SdParams,
    /// An attribute that is 1 in one region and 2 in the other.
    pub(crate) regions: Option<String>,
    /// `mu` over `nu`, if it is to follow it.
    pub(crate) mu_factor: Option<f64>,
    pub(crate) guidance: Arc<dyn Guidance>,
    pub(crate) rounds: usize,
    pub(crate) updaters: (FlipFreeUpdater, PointUpdater),
}

impl SdMethod {
    fn updater(&self) -> ByKind<FlipFreeUpdater, PointUpdater> {
        ByKind::new(self.updaters.0.clone(), self.updaters.1.clone())
    }
}

impl Stage for SdMethod {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let mut params = self.params.clone();
        if let Some(name) = &self.regions {
            let marks = surface.scalar("regions", name)?;
            let samples = Samples::new(surface)?;
            let (first, second) =
                (region(surface, &samples, marks, 1.0)?, region(surface, &samples, marks, 2.0)?);
            params.nu = nu_from_regions(&samples, samples.normals(), &first, &second)?;
            cx.note(format!("chose nu={:.3}", params.nu));
        }
        if let Some(factor) = self.mu_factor {
            params.mu = factor * params.nu;
            cx.note(format!("chose mu={:.3}", params.mu));
        }
        let filter = SdFilter::new(params)?.with_guidance(self.guidance.clone());
        let round = Smoothing::new(filter, self.updater());
        let beside =
            (rayon::current_num_threads() > 1).then(|| Samples::new(surface)).transpose()?;
        rayon::in_place_scope(|scope| {
            if let Some(samples) = beside {
                // It fails only when cancelled, which the rounds will tell.
                scope.spawn(move |_| drop(self.updaters.0.prepare(&samples, cx)));
            }
            Pipeline::new().then(round).repeat(self.rounds).apply(surface, cx)
        })
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.guidance.accepts(kind).map(|()| kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        // The two regions may lie anywhere.
        let filter = SdFilter::new(self.params.clone()).ok().filter(|_| self.regions.is_none())?;
        let round = Smoothing::new(filter.with_guidance(self.guidance.clone()), self.updater());
        Some(round.reach(kind)?.repeated(self.rounds))
    }
}

/// The samples that carry `mark`: a face does if it, or each of its corners, does.
fn region(surface: &Surface, samples: &Samples, marks: &Attribute, mark: f64) -> Result<Vec<u32>> {
    let marked = |row: usize| marks.get(row, 0) == Some(mark);
    let inside = |&sample: &u32| match samples.topology().map(|t| t.triangle_of(sample as usize)) {
        None => marked(samples.vertex_sources()[sample as usize] as usize),
        Some(triangle) if marks.domain() == Domain::Face => marked(surface.triangle_face(triangle)),
        Some(triangle) => surface.triangles()[triangle].iter().all(|&v| marked(v as usize)),
    };
    let region: Vec<u32> = (0..samples.len() as u32).filter(inside).collect();
    if region.is_empty() {
        let name = marks.name();
        let fault = format!(
            "regions: {name:?} must be 1 in one region and 2 in another, but is nowhere {mark}"
        );
        return Err(Error::Data(fault));
    }
    Ok(region)
}
