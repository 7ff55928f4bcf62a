//! The table of planish's own methods and parts.

use super::{Built, Registry, Settings, SettingsError};
use crate::{
    AlignToFile, AttributeFilter, ByKind, Clustering, Denoise, Detexture, Enhance, FilterGuidance,
    Fitting, NormalEstimation, OnVertices, Outliers, RollingMethod, Unguided, WithNormals,
    device::LearnedMethod, protected, sd_method::SdMethod,
};
use filter_bilateral::{BilateralFilter, GaussianFilter, GuidedFilter, PatchGuidance};
use filter_depth::DepthFilter;
use filter_learned::LearnedFilter;
use filter_quadric::QuadricFilter;
use filter_rolling::{PatchShift, RollingFilter, TextureLabels};
use filter_sd::{SdFilter, SdParams};
use filter_voxel::VoxelFairing;
use geom_core::{Crop, InLocalFrame, NormalFilter, Pipeline, Result, Smoothing, Stage, check};
use mesh_repair::Repair;
use mesh_simplify::Simplification;
use normals_lowrank::LowRankFilter;
use point_resample::{Evening, Reconstruction, Thinning, Upsampling};
use position_update::{
    FlipFreeUpdater, IterativeUpdater, MedianUpdater, PointUpdater, PoissonUpdater, Sound,
};
use scan_floor::FloorRemoval;
use scan_noise::WithinNoise;
use serde::{Serialize, de::DeserializeOwned};
use std::path::Path;

/// The name of each method that `planish filter` runs, and what it does.
pub const METHODS: &[(&str, &str)] = &[
    ("sd", "Static/dynamic filter: removes detail below a scale (Zhang et al. 2019)"),
    ("sd-denoise", "The same filter with patch guidance, in rounds, for noise"),
    ("quadric", "Filtered quadrics: smooths and sharpens creases (Legrand et al. 2019)"),
    ("rolling", "Rolling-guided normal filter: removes bumps and weave (Sun et al. 2019)"),
    ("lowrank", "Low-rank normal recovery, for flat faces and creases (Lu et al. 2020)"),
    ("learned", "Neighbour weights from a small network; what `denoise` runs"),
    ("gaussian", "Gaussian smoothing of the normals; it rounds edges"),
    ("bilateral", "Bilateral smoothing of the normals"),
    ("guided", "Bilateral smoothing with patch guidance (Zhang et al. 2015)"),
];

pub(super) fn add_all(registry: &mut Registry) {
    add_methods(registry);
    add_other_stages(registry);
    add_filters(registry);
    add_guidances(registry);
    add_updaters(registry);
}

impl Registry {
    /// Takes the files that stages name from this folder, as a pipeline file's own, and tells `named`
    /// of each. By default they are taken from the working folder.
    pub fn read_files_from(
        &mut self,
        folder: &Path,
        named: impl Fn(&Path) + Send + Sync + 'static,
    ) {
        let folder = folder.to_owned();
        self.add_stage("align", move |s| {
            let (name, basis) = (s.ask("target", None), s.selection()?.unwrap_or_default());
            let name = name.and_then(|entry| entry.value.as_str());
            let target = folder.join(name.ok_or_else(|| {
                SettingsError::new("align needs the key target, with a file's name in quotes")
            })?);
            named(&target);
            Ok(AlignToFile { target, options: Default::default(), basis })
        });
    }
}

fn add_methods(registry: &mut Registry) {
    add_protected(registry, "sd", |s| sd_method(s, SdParams::default(), "none", 1));
    add_protected(registry, "sd-denoise", |s| sd_method(s, SdParams::denoise(), "patch", 5));
    add_protected(registry, "quadric", |s| make(s, QuadricFilter::new).map(WithNormals::new));
    add_protected(registry, "rolling", |s| {
        Ok(WithNormals::new(RollingMethod::new(s.params()?, s.params()?)?))
    });
    add_protected(registry, "lowrank", |s| {
        let filter = make(s, LowRankFilter::new)?;
        Ok(WithNormals::new(Smoothing::new(filter, plain_updater(s, "update_")?)))
    });
    add_protected(registry, "learned", |s| make(s, LearnedFilter::new).map(LearnedMethod));
    add_protected(registry, "gaussian", |s| in_rounds(make(s, GaussianFilter::new)?, s, 1));
    add_protected(registry, "bilateral", |s| in_rounds(make(s, BilateralFilter::new)?, s, 1));
    add_protected(registry, "guided", |s| in_rounds(guided(s)?, s, 10));
}

fn add_other_stages(registry: &mut Registry) {
    registry.add_stage("denoise", |s| make(s, Denoise::new));
    add_protected(registry, "within-noise", |s| {
        let (params, stage) = (s.params(), s.stage("learned"));
        Ok(Sound::new(WithinNoise::new(stage?, params?)?))
    });
    add_protected(registry, "depth", |s| make(s, DepthFilter::new).map(Sound::new));
    add_protected(registry, "voxel", |s| make(s, VoxelFairing::new).map(Sound::new));
    add_protected(registry, "detexture", |s| make(s, Detexture::new).map(WithNormals::new));
    add_protected(registry, "enhance", |s| Ok(Enhance::new(s.params()?, s.params()?)?));
    registry.add_stage("cluster", |s| {
        make(s, Clustering::new).map(WithNormals::new).map(InLocalFrame::new)
    });
    registry.add_stage("normals", |s| make(s, NormalEstimation::new));
    add_protected(registry, "outliers", |s| make(s, Outliers::new));
    registry.add_stage("thin", |s| make(s, Thinning::new).map(InLocalFrame::new));
    add_protected(registry, "even", |s| make(s, Evening::new).map(WithNormals::new));
    add_protected(registry, "upsample", |s| make(s, Upsampling::new).map(WithNormals::new));
    registry.add_stage("reconstruct", |s| {
        make(s, Reconstruction::new).map(WithNormals::new).map(protected).map(OnVertices::new)
    });
    registry.add_stage("repair", |s| make(s, Repair::new).map(InLocalFrame::new));
    registry.add_stage("simplify", |s| make(s, Simplification::new).map(InLocalFrame::new));
    registry.add_stage("fit", |s| make(s, Fitting::new).map(InLocalFrame::new));
    registry.read_files_from(Path::new(""), |_| ());
    registry.add_stage("floor", |s| make(s, FloorRemoval::new).map(InLocalFrame::new));
    registry.add_stage("crop", |s| {
        s.selection()?.map(Crop::new).ok_or_else(|| SettingsError::new("crop needs the key only"))
    });
    registry.add_stage("texture-labels", |s| {
        make(s, TextureLabels::new).map(WithNormals::new).map(InLocalFrame::new)
    });
    registry.add_stage("attribute", |s| {
        make(s, AttributeFilter::new).map(WithNormals::new).map(InLocalFrame::new)
    });
}

/// Adds a stage that moves or removes points.
fn add_protected<S: Stage + 'static>(
    registry: &mut Registry,
    name: &str,
    build: impl Fn(&mut Settings<'_>) -> Built<S> + Send + Sync + 'static,
) {
    registry.add_stage(name, move |settings| build(settings).map(protected));
}

fn add_filters(registry: &mut Registry) {
    registry.add_filter("sd", sd);
    registry.add_filter("quadric", |s| make(s, QuadricFilter::new));
    registry.add_filter("rolling", rolling);
    registry.add_filter("lowrank", |s| make(s, LowRankFilter::new));
    registry.add_filter("learned", |s| make(s, LearnedFilter::new));
    registry.add_filter("gaussian", |s| make(s, GaussianFilter::new));
    registry.add_filter("bilateral", |s| make(s, BilateralFilter::new));
    registry.add_filter("guided", guided);
}

fn add_guidances(registry: &mut Registry) {
    registry.add_guidance("none", |_| Ok(Unguided));
    registry.add_guidance("patch", |s| make(s, PatchGuidance::new));
    registry.add_guidance("patch-shift", |s| make(s, PatchShift::new));
    registry.add_guidance("quadric", |s| make(s, QuadricFilter::new));
    registry.add_guidance("learned", |s| make(s, LearnedFilter::new));
    registry.add_guidance("lowrank", |s| make(s, LowRankFilter::new).map(FilterGuidance::new));
    registry.add_guidance("gaussian", |s| make(s, GaussianFilter::new).map(FilterGuidance::new));
}

fn add_updaters(registry: &mut Registry) {
    registry.add_updater("plain", |s| plain_updater(s, ""));
    registry.add_updater("flip-free", |s| make(s, FlipFreeUpdater::new));
    registry.add_updater("iterative", |s| make(s, IterativeUpdater::new));
    registry.add_updater("poisson", |s| make(s, PoissonUpdater::new));
    registry.add_updater("points", |s| make(s, PointUpdater::new));
    registry.add_updater("median", |s| make(s, MedianUpdater::new));
    registry.add_updater("quadric", |s| make(s, QuadricFilter::new));
}

fn make<P, T>(settings: &mut Settings<'_>, new: fn(P) -> Result<T>) -> Built<T>
where
    P: Default + Serialize + DeserializeOwned,
{
    make_prefixed(settings, "", new)
}

fn make_prefixed<P, T>(
    settings: &mut Settings<'_>,
    prefix: &str,
    new: fn(P) -> Result<T>,
) -> Built<T>
where
    P: Default + Serialize + DeserializeOwned,
{
    new(settings.params_from(prefix, P::default())?).map_err(|e| SettingsError::prefixed(prefix, e))
}

fn sd(settings: &mut Settings<'_>) -> Built<SdFilter> {
    Ok(make(settings, SdFilter::new)?.with_guidance(settings.guidance("none")?))
}

fn guided(settings: &mut Settings<'_>) -> Built<GuidedFilter> {
    Ok(make(settings, GuidedFilter::new)?.with_guidance(settings.guidance("patch")?))
}

fn rolling(settings: &mut Settings<'_>) -> Built<RollingFilter> {
    let filter = make(settings, RollingFilter::new)?;
    Ok(match settings.ask("guidance", None) {
        Some(_) => filter.with_guidance(settings.guidance("none")?),
        None => filter,
    })
}

fn plain_updater(
    settings: &mut Settings<'_>,
    prefix: &str,
) -> Built<ByKind<IterativeUpdater, PointUpdater>> {
    let mesh = make_prefixed(settings, prefix, IterativeUpdater::new)?;
    Ok(ByKind::new(mesh, make_prefixed(settings, prefix, PointUpdater::new)?))
}

fn rounds(settings: &mut Settings<'_>, default: usize) -> Built<usize> {
    let rounds = settings.value("rounds", default)?;
    check::within("rounds", rounds, 1..=1000)?;
    Ok(rounds)
}

fn in_rounds(
    filter: impl NormalFilter + 'static,
    settings: &mut Settings<'_>,
    default: usize,
) -> Built<WithNormals<Pipeline>> {
    let rounds = rounds(settings, default)?;
    let round = Smoothing::new(filter, plain_updater(settings, "update_")?);
    Ok(WithNormals::new(Pipeline::new().then(round).repeat(rounds)))
}

fn sd_method(
    settings: &mut Settings<'_>,
    defaults: SdParams,
    guidance: &str,
    default_rounds: usize,
) -> Built<WithNormals<SdMethod>> {
    let params = settings.params_from("", defaults)?;
    SdFilter::new(params.clone())?;
    let mu_factor = settings.value("mu_factor", None)?;
    mu_factor.map_or(Ok(()), |factor| check::positive("mu_factor", factor))?;
    let regions: Option<String> = settings.value("regions", None)?;
    settings.refuse_both("nu", "regions")?;
    settings.refuse_both("mu", "mu_factor")?;
    Ok(WithNormals::new(SdMethod {
        mu_factor,
        params,
        regions,
        guidance: settings.guidance(guidance)?.into(),
        rounds: rounds(settings, default_rounds)?,
        updaters: (
            make_prefixed(settings, "update_", FlipFreeUpdater::new)?,
            make_prefixed(settings, "update_", PointUpdater::new)?,
        ),
    }))
}
