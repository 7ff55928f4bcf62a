//! The stage that each command runs.

use crate::{
    args::{Command, Files, Job, NO_OUTPUT, NormalMethod, Set, Texture},
    failure::Usage,
    job::Task,
};
use anyhow::{Context as _, Result};
use planish::{
    AlignToFile, AttributeFilter, AttributeParams, ClusterParams, Clustering, Context, Crop,
    Denoise, DenoiseParams, Detexture, DetextureParams, Enhance, EnhanceParams, FitParams, Fitting,
    FnStage, InLocalFrame, Kind, NormalEstimation, PIPELINES, Pipeline, Registry, Selection, Stage,
    Surface, WithNormals,
    geom_align::Align,
    geom_io::Format,
    mesh_simplify::{Simplification, SimplifyParams},
    normals_lowrank::LowRankFilter,
    normals_pca::PcaParams,
    point_resample::{OutlierParams, Thinning, ThinningParams},
    protected,
    scan_floor::{FloorParams, FloorRemoval},
    scan_noise,
};
use std::{fs, io::Read, path::Path};

/// The command's task, or the command back if it runs no stage. `held` stands for the target of `align`.
pub fn task(command: Command, held: Option<Surface>) -> Result<Result<Task, Command>> {
    let mut registry = Registry::default();
    let task = match command {
        Command::Denoise { job, strength, noise, even, snap } => {
            let mut params = DenoiseParams::default();
            (params.strength, params.noise, params.even, params.snap) =
                (strength, noise, even, snap);
            job.task(Denoise::new(params)?)
        }
        Command::Detexture { job, scale } => {
            let mut params = DetextureParams::default();
            params.scale = scale;
            job.task(protected(WithNormals::temporary(Detexture::new(params)?)))
        }
        Command::Enhance { job, gains, set } => {
            let mut params = EnhanceParams::default();
            (params.gains, params.mask) = (gains.0, job.mask.clone());
            job.task(protected(Enhance::new(params, registry.params("enhance", &set.pairs())?)?))
        }
        Command::Filter { method, job, set } => job.task(planish::method(&method, &set.pairs())?),
        Command::Run { pipeline, job } => match built_in(&pipeline)? {
            Some(text) => job.task(registry.pipeline(text)?),
            None => {
                let (sender, named) = std::sync::mpsc::channel();
                let folder = pipeline.parent().unwrap_or(Path::new(""));
                registry.read_files_from(folder, move |path| _ = sender.send(path.to_owned()));
                let mut task = job.task(read_pipeline(&registry, &pipeline)?)?;
                task.job.stage_files.extend(named.try_iter().chain([pipeline]));
                Ok(task)
            }
        },
        Command::Cluster { job, count, connected, set } => {
            let mut params: ClusterParams = registry.params("cluster", &set.pairs())?;
            params.count = count.or(params.count);
            params.connected |= connected;
            job.task(InLocalFrame::new(WithNormals::temporary(Clustering::new(params)?)))
        }
        Command::Normals { job, method, set } => {
            let stage = normals(&registry, method, job.viewpoint()?, &set)?;
            job.task(stage)
        }
        Command::Outliers { job, mark, classify, floor, set } => {
            let flags =
                [mark.then_some(("mark", "true")), classify.then_some(("classify", "true"))];
            let pairs: Vec<_> =
                set.pairs().into_iter().chain(flags.into_iter().flatten()).collect();
            let strays = registry.stage("outliers", &pairs)?;
            if floor { job.task(floor_and(strays, &registry, &pairs)?) } else { job.task(strays) }
        }
        Command::Repair { job, closed, set } => {
            let pairs = [set.pairs(), Vec::from_iter(closed.then_some(("closed", "true")))];
            job.task(registry.stage("repair", &pairs.concat())?)
        }
        Command::Simplify { job, faces, ratio, tolerance } => {
            let mut params = SimplifyParams::default();
            (params.faces, params.ratio, params.tolerance) = (faces, ratio, tolerance);
            job.task(InLocalFrame::new(Simplification::new(params)?))
        }
        Command::Align { mut job, target } => {
            let basis = Selection::all_of(std::mem::take(&mut job.only))?;
            if let Some(held) = held {
                return job.task(Align::new(held, scan_noise::deviation).by(basis)).map(Ok);
            }
            let mut options = job.files.reading.options();
            options.format = options.format.filter(|_| Format::from_path(&target).is_err());
            let mut task = job.task(AlignToFile { target: target.clone(), options, basis })?;
            task.job.stage_files.push(target);
            Ok(task)
        }
        Command::Fit { job, noise } => {
            let mut params = FitParams::default();
            params.noise = noise;
            let writes = job.files.output != Path::new(NO_OUTPUT);
            job.task(InLocalFrame::new(Fitting::new(params)?)).map(|task| Task { writes, ..task })
        }
        Command::Upsample { job, count, set } => {
            let count = count.to_string();
            job.task(registry.stage("upsample", &[set.pairs(), vec![("count", &count)]].concat())?)
        }
        Command::Reconstruct { job, closed, set } => {
            let pairs: Vec<_> =
                set.pairs().into_iter().chain(closed.then_some(("closed", "true"))).collect();
            job.task(registry.stage("reconstruct", &pairs)?)
        }
        Command::Thin { job, spacing } => job.task(InLocalFrame::new(Thinning::new(
            ThinningParams::default().with_spacing(spacing),
        )?)),
        Command::Texture(Texture {
            input,
            output,
            attribute: Some(attribute),
            gains,
            skip_existing,
            set,
            reading,
            ..
        }) => {
            let mut params: AttributeParams = registry.params("texture", &set.pairs())?;
            (params.attribute, params.gains) = (attribute, gains.0);
            let files = Files { input, output, reading, skip_existing, ..Files::default() };
            Job { files, ..Job::default() }
                .task(InLocalFrame::new(WithNormals::temporary(AttributeFilter::new(params)?)))
        }
        Command::Convert { files, only, json } => {
            let (job, kept) = (Job { files, json, ..Job::default() }, Selection::all_of(&only)?);
            if kept.is_empty() { job.task(Pipeline::new()) } else { job.task(Crop::new(kept)) }
        }
        other => return Ok(Err(other)),
    };
    task.map(Ok)
}

fn normals(
    registry: &Registry,
    method: NormalMethod,
    viewpoint: Option<[f64; 3]>,
    set: &Set,
) -> Result<impl Stage + use<>> {
    let (mut params, lowrank) = match method {
        NormalMethod::Pca => (registry.params("pca", &set.pairs())?, None),
        NormalMethod::Lowrank => {
            (PcaParams::default(), Some(registry.params("lowrank", &set.pairs())?))
        }
    };
    params.viewpoint = viewpoint.or(params.viewpoint);
    let estimation = NormalEstimation::new(params)?;
    Ok(match lowrank {
        Some(params) => estimation.then_filter(LowRankFilter::new(params)?),
        None => estimation,
    })
}

/// The floor goes, and then a cloud's strays.
fn floor_and(
    strays: Box<dyn Stage>,
    registry: &Registry,
    pairs: &[(&str, &str)],
) -> Result<Pipeline> {
    let mark = registry.params::<OutlierParams>("outliers", pairs)?.mark;
    let floor = InLocalFrame::new(FloorRemoval::new(FloorParams::default().with_mark(mark))?);
    let strays = FnStage::new(move |surface: &mut Surface, cx: &Context| match surface.kind() {
        Kind::Cloud => strays.apply(surface, cx),
        Kind::Mesh => Ok(()),
    });
    // The floor's marks add to the strays', and not the other way round.
    Ok(if mark {
        Pipeline::new().then(strays).then(floor)
    } else {
        Pipeline::new().then(floor).then(strays)
    })
}

/// The text of the pipeline of this name, unless a file has the name.
fn built_in(path: &Path) -> Result<Option<&'static str>> {
    let found = PIPELINES.iter().find(|(name, _)| path == Path::new(name) && !path.is_file());
    let is_bare_word = path.extension().is_none() && path.parent() == Some(Path::new(""));
    if found.is_none() && is_bare_word && !path.exists() {
        let names: Vec<&str> = PIPELINES.iter().map(|(name, _)| *name).collect();
        return Err(Usage(format!(
            "no file or pipeline is named {path:?}; choose from {}",
            names.join(", ")
        ))
        .into());
    }
    Ok(found.map(|(_, text)| *text))
}

fn read_pipeline(registry: &Registry, path: &Path) -> Result<Pipeline> {
    let (mut contents, name) = (Vec::new(), || path.display().to_string());
    let most = Registry::LARGEST_FILE as u64 + 1;
    let read = |file: fs::File| file.take(most).read_to_end(&mut contents);
    fs::File::open(path).and_then(read).with_context(name)?;
    registry.pipeline(contents).with_context(name)
}
