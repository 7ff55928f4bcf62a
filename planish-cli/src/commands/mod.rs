//! Each command, as a call into the library.

pub mod folder;
mod methods;
pub mod reports;
mod texture;

use crate::{
    args::{Cli, Command, Files, Job},
    console::Console,
    stages,
};
use anyhow::{Context as _, Result, bail};
use clap::CommandFactory;
use planish::{
    Context, Registry, geom_io,
    geom_shapes::{self, Noise},
    job::{self, Account, Compare},
};
use std::{fs, path::Path};

pub fn run(command: Command, console: &Console) -> Result<()> {
    let command = match stages::task(command, None)? {
        Ok(task) => return task.run(console),
        Err(command) => command,
    };
    match command {
        Command::Texture(texture) => texture::run(texture, console),
        Command::Info { input, health, json, reading } => {
            reports::info(&reading.read(&input, &console.cx)?, health, json, console)
        }
        Command::Compare { result, truth, align, tolerance, store, report, json, reading } => {
            let mut compare = Compare::default();
            (compare.tolerance, compare.store, compare.report) = (tolerance, store, report);
            (compare.align, compare.command) = (align, Some(console.command.clone()));
            console.replacing(|force| {
                compare.force = force;
                Ok(compare.check(&[result.clone(), truth.clone()], &reading.options())?)
            })?;
            let read = |path| reading.read(path, &console.cx);
            let figures =
                compare.run([&read(&result)?, &read(&truth)?], [&result, &truth], &console.cx)?;
            reports::compared(&figures, json, console)
        }
        Command::Render { input, output, view, skip_existing, reading } => {
            let draw = |input: &Path, output: &Path, cx: &Context| {
                let surface = reading.read(input, cx)?;
                let picture = job::render(&surface, &view.options())?;
                job::draft_picture(&picture.into(), None, output)?.commit()?;
                Ok(Account::of_input(&surface))
            };
            view.options().check()?;
            folder::pictures([&input, &output], None, &reading, skip_existing, console, draw)
        }
        Command::Methods => Ok(console.print(&methods::listing(&Registry::default()))?),
        Command::Devices { json } => {
            console.print(&crate::devices::listing(json))?;
            if !cfg!(feature = "gpu") {
                console.close(crate::devices::HOW_TO_GET_IT);
            }
            Ok(())
        }
        Command::Demo { folder } => demo(&folder, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "planish", &mut script);
            Ok(console.print(&String::from_utf8_lossy(&script))?)
        }
        _ => bail!("this command has no stage"),
    }
}

fn demo(folder: &Path, console: &Console) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    let [input, output, preview, report] =
        ["noisy.ply", "clean.ply", "preview.png", "report.html"].map(|n| folder.join(n));
    let noisy = geom_shapes::add_noise(&geom_shapes::bracket(100), Noise::AlongNormals(0.25), 1);
    // The very model that the demo makes shows that the folder is its own.
    let is_own = geom_io::read(&input).is_ok_and(|old| old.positions() == noisy.positions());
    let writes = [&input, &output, &preview, &report].map(Clone::clone).into();
    let outputs = job::Files { writes, ..Default::default() };
    console.replacing(|force| Ok(outputs.check(&Default::default(), force || is_own)?))?;
    geom_io::write(&noisy, &input)?;
    let done = format!(
        "Wrote {} and {}; open {} in a browser",
        output.display(),
        preview.display(),
        report.display()
    );
    let files = Files { input, output, ..Files::default() };
    let job = Job { files, preview: Some(preview), report: Some(report), ..Job::default() };
    let mut task = job.task(planish::Denoise::new(Default::default())?)?;
    (task.job.force, task.job.command) = (true, Some(console.command.clone()));
    task.attempt(console)?;
    Ok(console.print(&done)?)
}
