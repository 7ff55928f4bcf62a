//! Each command, as a call into the library.

mod methods;
mod reports;
mod texture;

use crate::{
    args::{Cli, Command, Files, Job, MovingJob, NormalMethod, Set, View},
    console::Console,
};
use anyhow::{Context as _, Result};
use clap::CommandFactory;
use planish::{
    ClusterParams, Clustering, Denoise, DenoiseParams, Detexture, DetextureParams, Enhance,
    EnhanceParams, InLocalFrame, Length, NormalEstimation, Pipeline, Registry, Stage, WithNormals,
    geom_io,
    geom_render::RenderOptions,
    geom_shapes::{self, Noise},
    job::{self, Size},
    normals_lowrank::LowRankFilter,
    normals_pca::PcaParams,
    protected,
};
use std::{fs, io::Read, path::Path};

pub fn run(command: Command, console: &Console) -> Result<()> {
    let registry = Registry::default();
    match command {
        Command::Denoise { job, strength, noise } => job.run(denoise(strength, noise)?, console),
        Command::Detexture { job, scale } => {
            let mut params = DetextureParams::default();
            params.scale = scale;
            job.run(protected(WithNormals::temporary(Detexture::new(params)?)), console)
        }
        Command::Enhance { job, gains, set } => {
            let mut params = EnhanceParams::default();
            (params.gains, params.mask) = (gains.0, job.mask.clone());
            job.run(
                protected(Enhance::new(params, registry.params("enhance", &set.pairs())?)?),
                console,
            )
        }
        Command::Filter { method, job, set } => {
            job.run(planish::method(&method, &set.pairs())?, console)
        }
        Command::Run { pipeline, job } => job.run(read_pipeline(&registry, &pipeline)?, console),
        Command::Texture(texture) => texture::run(texture, &registry, console),
        Command::Cluster { job, count, connected, set } => {
            let mut params: ClusterParams = registry.params("cluster", &set.pairs())?;
            params.count = count.or(params.count);
            params.connected |= connected;
            job.run(InLocalFrame::new(WithNormals::temporary(Clustering::new(params)?)), console)
        }
        Command::Normals { job, method, set } => {
            let stage = normals(&registry, method, job.viewpoint()?, &set)?;
            job.run(stage, console)
        }
        Command::Outliers { job, mark, classify, set } => {
            let flags =
                [mark.then_some(("mark", "true")), classify.then_some(("classify", "true"))];
            let pairs: Vec<_> =
                set.pairs().into_iter().chain(flags.into_iter().flatten()).collect();
            job.run(registry.stage("outliers", &pairs)?, console)
        }
        Command::Upsample { job, count, set } => {
            let count = count.to_string();
            job.run(
                registry.stage("upsample", &[set.pairs(), vec![("count", &count)]].concat())?,
                console,
            )
        }
        Command::Reconstruct { job, closed, set } => {
            let pairs: Vec<_> =
                set.pairs().into_iter().chain(closed.then_some(("closed", "true"))).collect();
            job.run(registry.stage("reconstruct", &pairs)?, console)
        }
        Command::Convert(files) => Job { files, ..Job::default() }.run(Pipeline::new(), console),
        Command::Info { input, health, json, reading } => {
            reports::info(&reading.read(&input, console)?, health, json, console)
        }
        Command::Compare { result, truth, json, reading } => {
            let read = |path| reading.read(path, console);
            reports::compare(&read(&result)?, &read(&truth)?, json, console)
        }
        Command::Render { input, output, view, reading } => {
            job::check_picture(&output)?;
            let surface = reading.read(&input, console)?;
            job::write_picture(
                &job::render(&surface, &render_options(&view))?.into(),
                None,
                &output,
                &console.cx,
            )?;
            console.close_with_notes(format!("{}: {}", input.display(), Size::of(&surface)));
            Ok(())
        }
        Command::Methods => Ok(console.print(&methods::listing(&registry))?),
        Command::Demo { folder } => demo(&folder, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "planish", &mut script);
            Ok(console.print(&String::from_utf8_lossy(&script))?)
        }
    }
}

fn denoise(strength: f64, noise: Option<Length>) -> Result<Denoise> {
    let mut params = DenoiseParams::default();
    (params.strength, params.noise) = (strength, noise);
    Ok(Denoise::new(params)?)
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

fn read_pipeline(registry: &Registry, path: &Path) -> Result<Pipeline> {
    let (mut contents, name) = (Vec::new(), || path.display().to_string());
    let most = Registry::LARGEST_FILE as u64 + 1;
    let read = |file: fs::File| file.take(most).read_to_end(&mut contents);
    fs::File::open(path).and_then(read).with_context(name)?;
    registry.pipeline(contents).with_context(name)
}

fn render_options(view: &View) -> RenderOptions {
    let mut options = RenderOptions::default();
    options.width = view.width.unwrap_or(options.width);
    options.height = view.height.unwrap_or(options.height);
    options.up = view.up;
    options.azimuth = view.azimuth;
    options.elevation = view.elevation;
    options.zoom = view.zoom.unwrap_or(options.zoom);
    options.colors = !view.plain;
    options
}

fn demo(folder: &Path, console: &Console) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    let [input, output, preview] =
        ["noisy.ply", "clean.ply", "preview.png"].map(|n| folder.join(n));
    let noisy = geom_shapes::add_noise(&geom_shapes::bracket(100), Noise::AlongNormals(0.25), 1);
    geom_io::write(&noisy, &input)?;
    let done = format!("Wrote {} and {}", output.display(), preview.display());
    let job = Job {
        files: Files { input, output, ..Files::default() },
        preview: Some(preview),
        ..Job::default()
    };
    MovingJob { job, ..MovingJob::default() }.run(denoise(1.0, None)?, console)?;
    Ok(console.print(&done)?)
}
