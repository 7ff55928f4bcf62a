//! The main job.

mod filters;
mod findings;
mod params;

pub use params::DenoiseParams;

use crate::{FitParams, Fitting, FnStage, WithNormals, device, protected};
use filter_depth::{DepthFilter, DepthParams, Frame};
use filter_learned::{LearnedFilter, LearnedParams};
use filter_voxel::{Lattice, VoxelFairing, VoxelParams};
use findings::tell_noise;
use geom_blocks::{BlockParams, Blocks};
use geom_core::{
    Context, Finding, Kind, Point, Reach, Result, Route, Samples, Stage, Surface, quantile,
};
use point_resample::Evening;
use position_update::Sound;
use scan_noise::{ScanKind, Unmoved, WithinNoiseParams};

/// In pixels. A meshed frame with more noise has terraces too wide for the network to see across.
const NOISE_FOR_PLANES: [f64; 2] = [0.75, 0.85];
/// In deviations of a noise that was found. One point in 16,000 errs by more.
const FARTHEST_SNAP: f64 = 4.0;

const ROUTING: &str = "looking for a grid or a design";

/// Takes the noise off a mesh or a cloud and keeps its edges.
///
/// It measures the noise at each point, and keeps only what that explains of its filter's moves. It
/// tells its [`Context`] what it found and what it left alone.
///
/// A mesh gains no fold and no crossing face. That of a segmented volume loses its staircase, and a
/// piece that is a design comes back as it was.
#[derive(Clone, Debug)]
pub struct Denoise {
    params: DenoiseParams,
    within: WithinNoiseParams,
    blocks: BlockParams,
}

impl Denoise {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn new(params: DenoiseParams) -> Result<Self> {
        let blocks = BlockParams::default().with_block_size(params.block_size);
        let mut within = WithinNoiseParams::default().with_strength(params.strength);
        within.noise = params.noise;
        blocks.check()?;
        within.check()?;
        params.viewpoint.map_or(Ok(()), |place| geom_core::check::finite("viewpoint", &place))?;
        Ok(Self { params, within, blocks })
    }

    fn evening(&self) -> Option<WithNormals<Evening>> {
        let evening = Evening::new(Default::default()).ok().filter(|_| self.params.even)?;
        Some(WithNormals::temporary(evening))
    }

    fn run(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let Some(evening) = self.evening() else { return self.make_true(surface, cx) };
        if surface.kind() == Kind::Mesh {
            cx.warn("only a cloud's points are spread evenly: a mesh's vertices do not slide");
            return self.make_true(surface, cx);
        }
        self.make_true(surface, &cx.part(0.0, 0.4))?;
        evening.apply(surface, &cx.part(0.4, 1.0))
    }

    /// The primitives are those of the points as they were measured, whose errors are independent.
    fn make_true(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let DenoiseParams { snap, noise, strength, .. } = self.params;
        if !snap {
            return self.remove_noise(surface, cx);
        }
        let quiet = cx.part(0.0, 0.5).on_message(|_| ()).on_finding(|_| ());
        let found = Fitting::new(FitParams { noise })?.primitives(surface, &quiet)?;
        self.remove_noise(surface, &cx.part(0.5, 1.0))?;
        let farthest =
            if noise.is_some() { 3.0 * strength.min(1.0) } else { FARTHEST_SNAP * strength };
        let percent = 100 * found.snap(surface, farthest)? / surface.positions().len().max(1);
        cx.note(format!(
            "snapped {percent}% of it to primitives, of which it has {}",
            found.list().len()
        ));
        Ok(())
    }

    fn remove_noise(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        if surface.kind() == Kind::Mesh {
            return self.on_mesh(surface, cx);
        }
        match surface
            .estimates()
            .is_none()
            .then(|| cx.timed(ROUTING, |_| Frame::of(surface)))
            .flatten()
        {
            Some(frame) => {
                cx.timed("the depth filter", |cx| self.depth_filter()?.apply_to(frame, surface, cx))
            }
            None => self.filter_within_noise(surface, Route::Cloud, cx),
        }
    }

    fn depth_filter(&self) -> Result<DepthFilter> {
        let mut params = DepthParams::default().with_strength(self.params.strength);
        params.noise = self.params.noise;
        DepthFilter::new(params)
    }

    fn on_mesh(&self, mesh: &mut Surface, cx: &Context) -> Result<()> {
        let DenoiseParams { strength, noise, .. } = self.params;
        if let Some(lattice) = cx.timed(ROUTING, |_| Lattice::of(mesh)).filter(|_| noise.is_none())
        {
            let fairing = VoxelFairing::new(VoxelParams::default().with_strength(strength))?;
            return fairing.apply_on(&lattice, mesh, cx);
        }
        if let Some(reason) =
            cx.timed(ROUTING, |_| scan_noise::design(mesh))?.filter(|_| noise.is_none())
        {
            cx.found(Finding::Scan(Route::Design));
            cx.note(format!("nothing moved, since a design has no noise: it has {reason} (`noise` overrides this)"));
            return cx.step(1, 1);
        }
        let Some(camera) = cx.timed(ROUTING, |_| filter_depth::camera_of(mesh)) else {
            return self.without_spikes(mesh, Route::Mesh, cx);
        };
        let stated = mesh.sensor().clone();
        mesh.set_sensor(stated.moved_to(camera))?;
        let pixels = Frame::of(mesh).map_or(0.0, |frame| frame.noise() / frame.spacing());
        let network = FnStage::new(|mesh: &mut Surface, cx: &Context| {
            self.without_spikes(mesh, Route::DepthFrame, cx)
        });
        filters::Blend::new(
            network,
            self.depth_filter()?,
            geom_core::ramp(pixels, NOISE_FOR_PLANES),
        )
        .apply(mesh, cx)?;
        mesh.set_sensor(stated)
    }

    /// A spike would sway its neighbours, so it lies flat while the filter runs.
    fn without_spikes(&self, mesh: &mut Surface, route: Route, cx: &Context) -> Result<()> {
        let spikes = scan_noise::spikes(mesh)?;
        let tips = place_vertices(mesh, &spikes)?;
        self.filter_within_noise(mesh, route, cx)?;
        cx.left_alone(spikes.len(), "at the tip of a long spike");
        place_vertices(mesh, &tips).map(drop)
    }

    /// Blocks that fit in the memory that is left, and on the device. A part is a block already.
    fn blocks_for(&self, surface: &Surface, cx: &Context) -> BlockParams {
        let (kind, mut blocks) = (surface.kind(), self.blocks.clone());
        let (samples, block_bytes) = match kind {
            Kind::Mesh => (surface.triangles().len(), 1800),
            Kind::Cloud => (surface.positions().len(), 800),
        };
        let held = (samples * self.bytes_per_sample(kind)) as u64;
        let fitting = cx.memory().map_or(u64::MAX, |all| all.saturating_sub(held) / block_bytes);
        blocks.block_size = match surface.estimates() {
            Some(_) => u32::MAX as usize,
            None => fitting.max(20_000).min(blocks.block_size as u64) as usize,
        };
        blocks.block_size =
            blocks.block_size.min(device::block_size(kind, cx).unwrap_or(usize::MAX));
        // What is cut at all is held whole beside its blocks, which also gain an overlap. So they are smaller, and more
        // so for a mesh, which is held with its links and its noise.
        let (points, sixths) = if kind == Kind::Mesh { (samples / 2, 3) } else { (samples, 5) };
        if points > blocks.block_size {
            blocks.block_size =
                blocks.block_size.min(self.blocks.block_size * sixths / 6).max(1000);
        }
        blocks
    }

    fn filter_within_noise(&self, surface: &mut Surface, route: Route, cx: &Context) -> Result<()> {
        let scan = self.within.scan(surface, &cx.part(0.0, 0.05))?;
        let (of_filter, blocks) = (cx.part(0.05, 1.0), self.blocks_for(surface, cx));
        let (mut noises, mut unmoved) = (Vec::new(), Unmoved::default());
        let mut confine = |filter: &dyn Stage, part: &mut Surface, cx: &Context| {
            // Made before the clone, so that both share one index.
            Samples::new(part)?;
            let before = part.clone();
            noises.extend(scan.confine(filter, part, cx)?);
            unmoved.add(&before, part)
        };
        if surface.kind() == Kind::Mesh {
            cx.found(Finding::Scan(route));
            let filter = filters::learned(&self.params)?;
            let in_blocks = FnStage::new(|mesh: &mut Surface, cx: &Context| {
                Blocks::process(mesh, &blocks, cx, |block, cx| filter.apply(block, cx))
            });
            confine(&in_blocks, surface, &of_filter)?;
        } else {
            let is_posed = scan.kind() == ScanKind::Station;
            cx.found(Finding::Scan(if is_posed { Route::Station } else { route }));
            let filter = filters::for_cloud(&self.params, scan.level())?;
            Blocks::process(surface, &blocks, &of_filter, |block, cx| confine(&filter, block, cx))?;
        }
        if let Some(viewpoint) = scan.viewpoint() {
            cx.found(Finding::Viewpoint(viewpoint));
            surface.set_sensor(surface.sensor().moved_to(viewpoint))?;
        }
        let noise = quantile(noises, 0.5);
        tell_noise(surface, noise, scan.level(), &self.params, cx);
        unmoved.tell(noise.is_some(), cx);
        Ok(())
    }
}

impl Stage for Denoise {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        if let Some(viewpoint) = self.params.viewpoint {
            surface.set_sensor(surface.sensor().moved_to(Point::from(viewpoint)))?;
        }
        protected(Sound::new(FnStage::new(|surface: &mut Surface, cx: &Context| {
            self.run(surface, cx)
        })))
        .apply(surface, cx)
    }

    /// A mesh is judged and mended as a whole; only its filter runs in blocks.
    fn reach(&self, kind: Kind) -> Option<Reach> {
        // The probes that tell the noise at a point lie within the filter's reach.
        let learned = LearnedParams::default().with_strength(self.params.strength);
        let filter = LearnedFilter::new(learned).ok()?;
        let reach = filter.reach(kind).filter(|_| kind == Kind::Cloud && !self.params.snap)?;
        self.evening().map_or(Some(reach), |even| Some(reach.then(even.reach(kind)?)))
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        if self.params.snap || (self.params.even && kind == Kind::Cloud) {
            600
        } else if kind == Kind::Mesh {
            300
        } else {
            100
        }
    }
}

/// Moves some welded vertices, and gives the places that they had.
fn place_vertices(mesh: &mut Surface, places: &[(usize, Point)]) -> Result<Vec<(usize, Point)>> {
    if places.is_empty() {
        return Ok(Vec::new());
    }
    let mut vertices = Samples::new(mesh)?.vertices().to_vec();
    let earlier =
        places.iter().map(|&(at, new)| (at, std::mem::replace(&mut vertices[at], new))).collect();
    mesh.move_vertices(vertices).map(|()| earlier)
}
