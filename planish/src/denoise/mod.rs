//! The main job.

mod findings;

use crate::{FnStage, WithNormals, protected};
use derive_setters::Setters;
use filter_depth::Frame;
use filter_learned::{LearnedFilter, LearnedParams};
use filter_voxel::Lattice;
use findings::{tell_filtered_noise, tell_left_alone, tell_noise};
use geom_blocks::{BlockParams, Blocks};
use geom_core::{
    Context, Finding, Kind, Length, Pipeline, Point, Reach, Result, Samples, Stage, Surface,
};
use normals_pca::PcaNormals;
use point_resample::{Evening, LayerFlattening};
use position_update::Sound;
use scan_noise::{Layer, Scan, ScanKind};
use serde::{Deserialize, Serialize};

/// In pixels. A meshed frame with more noise has terraces too wide for the network to see across.
const MOST_NETWORK_NOISE: f64 = 0.8;

/// Settings of [`Denoise`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct DenoiseParams {
    /// Below 1 keeps more of the surface as it is; above 1 smooths more. Default 1.
    pub strength: f64,
    /// Larger input is worked on in [`Blocks`] of this many points or vertices, to bound memory.
    pub block_size: usize,
    /// The standard deviation of the sensor's noise. No point moves by more than three times this.
    /// By default it is found from the data, region by region.
    #[setters(into)]
    pub noise: Option<Length>,
    /// Where the sensor stood. By default the surface's [`Sensor`](crate::Sensor) tells, or else the data.
    pub viewpoint: Option<[f64; 3]>,
    /// Whether a cloud's points are then spread along the surface, by [`Evening`]. Default false.
    pub even: bool,
}

impl Default for DenoiseParams {
    fn default() -> Self {
        let block_size = BlockParams::default().block_size;
        Self { strength: 1.0, block_size, noise: None, viewpoint: None, even: false }
    }
}

/// Takes the noise off a mesh or a cloud and keeps its edges.
///
/// It finds the kind of scan and its noise, and in a scene moves no point farther than that
/// explains. It tells its [`Context`] what it found and what it left alone.
///
/// A mesh gains no fold and no crossing face. That of a segmented volume loses its staircase, and a
/// design comes back as it was.
#[derive(Clone, Debug)]
pub struct Denoise {
    params: DenoiseParams,
    learned: LearnedParams,
    blocks: BlockParams,
}

impl Denoise {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn new(params: DenoiseParams) -> Result<Self> {
        let (mut blocks, mut learned) = (BlockParams::default(), LearnedParams::default());
        (blocks.block_size, learned.strength) = (params.block_size, params.strength);
        blocks.check()?;
        params.noise.map_or(Ok(()), |noise| noise.check_positive("noise"))?;
        params.viewpoint.map_or(Ok(()), |place| geom_core::check::finite("viewpoint", &place))?;
        LearnedFilter::new(learned.clone())?;
        Ok(Self { learned, blocks, params })
    }

    fn evening(&self) -> Option<WithNormals<Evening>> {
        let evening = Evening::new(Default::default()).ok().filter(|_| self.params.even)?;
        Some(WithNormals::temporary(evening))
    }

    fn run(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let Some(evening) = self.evening() else { return self.remove_noise(surface, cx) };
        if surface.kind() == Kind::Mesh {
            cx.warn("only a cloud's points are spread evenly: a mesh's vertices do not slide");
            return self.remove_noise(surface, cx);
        }
        self.remove_noise(surface, &cx.part(0.0, 0.4))?;
        evening.apply(surface, &cx.part(0.4, 1.0))
    }

    fn remove_noise(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        match surface.kind() {
            Kind::Mesh => self.on_mesh(surface, cx),
            Kind::Cloud if surface.estimates().is_some() => {
                self.filter_within_noise(surface, None, cx)
            }
            Kind::Cloud => match Frame::of(surface) {
                Some(frame) => self.on_frame(frame, surface, cx),
                None => self.filter_within_noise(surface, None, cx),
            },
        }
    }

    fn on_frame(&self, mut frame: Frame, surface: &mut Surface, cx: &Context) -> Result<()> {
        if let Some(noise) = self.params.noise {
            frame = frame.with_noise(geom_neighbors::resolve(noise, &Samples::new(surface)?)?)?;
        }
        cx.found(Finding::Scan("depth frame"));
        tell_noise(surface, frame.noise(), " at the median depth", cx);
        frame.denoise(surface, self.params.strength, cx)
    }

    fn on_mesh(&self, mesh: &mut Surface, cx: &Context) -> Result<()> {
        let DenoiseParams { strength, noise, .. } = self.params;
        if let Some(lattice) = Lattice::of(mesh).filter(|_| noise.is_none()) {
            let sides = lattice.voxel().map(|side| mesh.units().describe(side));
            cx.found(Finding::Scan("segmented volume"));
            cx.note(format!("found voxels of {}", sides.join(" by ")));
            return lattice.smooth(mesh, strength, cx);
        }
        if let Some(reason) =
            scan_noise::design(mesh)?.filter(|_| noise.is_none() && strength <= 1.0)
        {
            cx.found(Finding::Scan("design"));
            cx.note(format!("nothing moved, since a design has no noise: it has {reason} (--noise overrides this)"));
            return cx.step(1, 1);
        }
        let camera = filter_depth::camera_of(mesh);
        if let Some(frame) = camera.and_then(|_| Frame::of(mesh))
            && frame.noise() > MOST_NETWORK_NOISE * frame.spacing()
        {
            return self.on_frame(frame, mesh, cx);
        }
        // A spike would sway its neighbours, so it lies flat while the filter runs.
        let spikes = scan_noise::spikes(mesh)?;
        let tips = place_vertices(mesh, &spikes)?;
        self.filter_within_noise(mesh, camera, cx)?;
        cx.left_alone(spikes.len(), "at the tip of a long spike");
        place_vertices(mesh, &tips).map(drop)
    }

    /// Blocks that fit in the memory that is left. A part is a block already.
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
        blocks
    }

    fn flattening(&self, layer: Layer) -> Result<impl Stage> {
        let strength = self.params.strength;
        let filter = LearnedFilter::new(
            LearnedParams::default().with_strength(strength.max(1.0)).with_rough(true),
        )?;
        let with_normals = Pipeline::new().then(filter).then(PcaNormals::new(Default::default())?);
        Ok(LayerFlattening::new(with_normals, layer.noise, layer.spacing)?.with_share(strength))
    }

    /// `camera` is the viewpoint of a mesh that is a depth frame.
    fn filter_within_noise(
        &self,
        surface: &mut Surface,
        camera: Option<Point>,
        cx: &Context,
    ) -> Result<()> {
        let mut scan = Scan::of(surface, &cx.part(0.0, 0.05))?.for_share(self.params.strength);
        if let Some(noise) = self.params.noise {
            scan = scan.with_noise(geom_neighbors::resolve(noise, &Samples::new(surface)?)?)?;
        }
        let (before, mut reports) = (surface.clone(), Vec::new());
        let blocks = self.blocks_for(surface, cx);
        let mut learned = self.learned.clone().with_rough(scan.is_rough());
        learned.camera = camera.map(Into::into);
        // In a scene a long slide is what tells a wire from a surface.
        learned.free_slides = scan.kind() != ScanKind::Object;
        let filter = LearnedFilter::new(learned)?;
        Blocks::process(surface, &blocks, &cx.part(0.05, 1.0), |block, cx| {
            if let Some(layer) = scan.layer() {
                return scan.confine(&self.flattening(layer)?, block, cx);
            }
            if scan.limits_moves() {
                return scan.confine(&filter, block, cx);
            }
            filter.denoise(block, cx).map(|report| reports.push(report))
        })?;

        cx.found(Finding::Scan(match surface.kind() {
            Kind::Mesh if camera.is_some() => "depth frame",
            Kind::Mesh => "mesh",
            Kind::Cloud => scan.kind().name(),
        }));
        if let Some(viewpoint) = scan.viewpoint() {
            cx.found(Finding::Viewpoint(viewpoint));
            surface.set_sensor(surface.sensor().moved_to(viewpoint))?;
        }
        let thickness =
            |own: Layer| format!(" (a layer {:.1} point spacings thick)", own.noise / own.spacing);
        match scan.noise().or(scan.layer().map(|layer| layer.noise)) {
            Some(noise) => {
                tell_noise(surface, noise, &scan.layer().map(thickness).unwrap_or_default(), cx)
            }
            None if scan.limits_moves() => cx.warn(
                "found no hard surface to measure the noise on, so nothing moved; --noise gives it",
            ),
            None => tell_filtered_noise(surface, &reports, cx),
        }
        if scan.is_rough() && scan.layer().is_none() {
            cx.note("it is heavy or comes in waves, so relief as low goes with it");
        }
        tell_left_alone(&scan, &before, surface, cx)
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
        let filter = LearnedFilter::new(self.learned.clone()).ok()?;
        let reach = filter.reach(kind).filter(|_| kind == Kind::Cloud)?;
        self.evening().map_or(Some(reach), |even| Some(reach.then(even.reach(kind)?)))
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        if kind == Kind::Mesh {
            300
        } else if self.params.even {
            600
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
