//! Each command, as a call into the library.

mod methods;
mod reports;
mod texture;

use crate::{
    args::{Cli, Command, Files, Job, MovingJob, NormalMethod, Numbers, Set, View},
    console::Console,
    failure::Usage,
    files,
};
use anyhow::{Context as _, Result};
use clap::CommandFactory;
use planish::{
    ClusterParams, Clustering, Denoise, DenoiseParams, Detexture, DetextureParams, Enhance,
    EnhanceParams, NormalEstimation, Pipeline, Registry, Stage, WithNormals,
    geom_render::{self, RenderOptions},
    geom_shapes::{self, Noise},
    normals_lowrank::LowRankFilter,
    normals_pca::PcaParams,
};
use std::{fs, io::Read, path::Path};

pub fn run(command: Command, console: &Console) -> Result<()> {
    let registry = Registry::default();
    match command {
        Command::Denoise { job, strength } => job.run(denoise(strength)?, console),
        Command::Detexture { job, scale } => {
            let mut params = DetextureParams::default();
            params.scale = scale;
            job.run(WithNormals::temporary(Detexture::new(params)?), console)
        }
        Command::Enhance { job, gains, set } => {
            let mut params = EnhanceParams::default();
            (params.gains, params.mask) = (gains.0, job.mask.clone());
            job.run(Enhance::new(params, registry.params("enhance", &set.pairs())?)?, console)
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
            job.run(WithNormals::temporary(Clustering::new(params)?), console)
        }
        Command::Normals { job, method, viewpoint, set } => {
            job.run(normals(&registry, method, viewpoint, &set)?, console)
        }
        Command::Outliers { job, mark, set } => {
            let flag = mark.then_some(("mark", "true"));
            job.run(
                registry.stage("outliers", &[set.pairs(), flag.into_iter().collect()].concat())?,
                console,
            )
        }
        Command::Upsample { job, count, set } => {
            let count = count.to_string();
            job.run(
                registry.stage("upsample", &[set.pairs(), vec![("count", &count)]].concat())?,
                console,
            )
        }
        Command::Reconstruct { job, set } => {
            job.run(registry.stage("reconstruct", &set.pairs())?, console)
        }
        Command::Convert(files) => Job { files, preview: None }.run(Pipeline::new(), console),
        Command::Info { input, json, reading } => {
            reports::info(&files::read(&input, &reading, console)?, json, console)
        }
        Command::Compare { result, truth, json, reading } => {
            let read = |path| files::read(path, &reading, console);
            reports::compare(&read(&result)?, &read(&truth)?, json, console)
        }
        Command::Render { input, output, view, reading } => {
            files::check_picture(&output)?;
            let surface = files::read(&input, &reading, console)?;
            let picture = geom_render::render(&surface, &render_options(&view))?;
            files::write_picture(picture.into(), &output, console)?;
            console.close(|| vec![format!("{}: {}", input.display(), files::describe(&surface))]);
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

fn denoise(strength: f64) -> Result<Denoise> {
    let mut params = DenoiseParams::default();
    params.strength = strength;
    Ok(Denoise::new(params)?)
}

fn normals(
    registry: &Registry,
    method: NormalMethod,
    viewpoint: Option<Numbers>,
    set: &Set,
) -> Result<impl Stage + use<>> {
    let (mut params, lowrank) = match method {
        NormalMethod::Pca => (registry.params("pca", &set.pairs())?, None),
        NormalMethod::Lowrank => {
            (PcaParams::default(), Some(registry.params("lowrank", &set.pairs())?))
        }
    };
    if let Some(Numbers(numbers)) = viewpoint {
        let fault = |_| Usage("--viewpoint needs three numbers, such as 0,0,1.5".into());
        params.viewpoint = Some(numbers.try_into().map_err(fault)?);
    }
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
    files::write(&noisy, &input, None, console)?;
    let done = format!("Wrote {} and {}", output.display(), preview.display());
    let job = Job { files: Files { input, output, ..Files::default() }, preview: Some(preview) };
    MovingJob { job, ..MovingJob::default() }.run(denoise(1.0)?, console)?;
    Ok(console.print(&done)?)
}
