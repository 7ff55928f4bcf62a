//! From the flags that commands share to the library's job.

use crate::{
    args::{Cli, Files, Job, MovingJob, Numbers, Reading, View},
    console::Console,
    failure::Usage,
};
use anyhow::Result;
use clap::{CommandFactory, Parser};
use planish::{
    Point, Selection, Stage, Surface,
    geom_io::ReadOptions,
    geom_render::RenderOptions,
    job::{self, Folder},
};
use std::{ffi::OsString, path::PathBuf};

/// A command that runs a stage from file to file, or from folder to folder.
pub struct Task {
    /// The work.
    pub stage: Box<dyn Stage>,
    /// All that is done round it.
    pub job: job::Job,
    /// The input and the output.
    pub paths: [PathBuf; 2],
    /// How to work through a folder.
    pub folder: Folder,
    pub(crate) json: bool,
    /// False if only the account and the views are wanted.
    pub(crate) writes: bool,
}

impl Task {
    /// The task of a command line, without the program's name. `held` stands for the target of `align`.
    ///
    /// # Errors
    /// If it is no such command, or an option is at fault.
    pub fn parse(words: impl IntoIterator<Item = OsString>, held: Option<Surface>) -> Result<Self> {
        let cli =
            Cli::try_parse_from(["planish".into()].into_iter().chain(words)).map_err(|error| {
                let text = error.to_string();
                let fault =
                    text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
                Usage(fault.split_whitespace().collect::<Vec<_>>().join(" "))
            })?;
        let mut task = crate::stages::task(cli.command, held)?
            .map_err(|_| Usage("this command runs no stage".into()))?;
        task.job.force = cli.force;
        Ok(task)
    }

    /// Whether `--skip-existing` passes over this task, which is on one file.
    pub fn is_skipped(&self) -> bool {
        let [input, output] = &self.paths;
        self.folder.skip_existing
            && input.is_file()
            && self.job.files(input, output).is_up_to_date(&self.job.read)
    }

    /// The long name of each of a command's options, and its help.
    pub fn options(command: &str) -> Vec<(String, String)> {
        let cli = Cli::command();
        let Some(found) = cli.find_subcommand(command) else { return Vec::new() };
        let mut options: Vec<_> = found
            .get_arguments()
            .chain(cli.get_arguments().filter(|option| option.get_id() == "force"))
            .collect();
        options.sort_by_key(|option| {
            (option.get_help_heading().is_some(), option.get_display_order())
        });
        options
            .iter()
            .filter_map(|option| {
                Some((option.get_long()?.to_owned(), option.get_help()?.to_string()))
            })
            .collect()
    }

    pub(crate) fn run(mut self, console: &Console) -> Result<()> {
        self.job.command = Some(console.command.clone());
        console.replacing(|force| {
            self.job.force = force;
            self.attempt(console)
        })
    }

    pub(crate) fn attempt(&self, console: &Console) -> Result<()> {
        let [input, output] = &self.paths;
        if input.is_dir() && !self.writes {
            return Err(Usage(format!(
                "{}: a folder needs OUT, the folder to fill",
                input.display()
            ))
            .into());
        } else if input.is_dir() {
            let done = |outcome: &_| crate::commands::folder::tell(outcome, self.json, console);
            let outcomes = self.job.run_folder(
                &self.stage,
                [input, output],
                &self.folder,
                &console.cx,
                done,
            )?;
            return crate::commands::folder::sum_up(input, &outcomes, console);
        }
        if self.folder.tiles || self.folder.to.is_some() {
            return Err(
                Usage(format!("{}: --tiles and --to are for a folder", input.display())).into()
            );
        } else if self.is_skipped() {
            console.close(&crate::commands::folder::skipped(input, output));
            return Ok(());
        }
        let account = match self.writes {
            true => self.job.run(&self.stage, input, output, &console.cx)?,
            false => self.job.inspect(&self.stage, input, &console.cx)?,
        };
        crate::commands::reports::results(&account, self.json, console)?;
        console.close(&format!("{}: {account}", input.display()));
        Ok(())
    }
}

impl MovingJob {
    pub fn task(self, stage: impl Stage + 'static) -> Result<Task> {
        let mut task = self.job.task(stage)?;
        task.job.limits.pin_boundary = self.pin_boundary;
        task.job.limits.mask = self.mask;
        task.job.limits.max_move = self.max_move;
        task.job.store_move = self.store_move;
        Ok(task)
    }
}

impl Job {
    pub fn viewpoint(&self) -> Result<Option<[f64; 3]>> {
        let fault = |_| Usage("--viewpoint needs three numbers, such as 0,0,1.5".into());
        Ok(self
            .viewpoint
            .clone()
            .map(|Numbers(numbers)| numbers.try_into().map_err(fault))
            .transpose()?)
    }

    pub fn task(self, stage: impl Stage + 'static) -> Result<Task> {
        let (mut job, mut folder) = (job::Job::default(), Folder::default());
        job.viewpoint = self.viewpoint()?.map(Point::from);
        let Files {
            input,
            output,
            reading,
            storage,
            keep_scale,
            to,
            skip_existing,
            memory,
            scratch,
        } = self.files;
        job.read = reading.options();
        job.only = Selection::all_of(&self.only)?;
        (job.write.storage, job.write.keep_scale) = (storage, keep_scale);
        (job.write.intrinsics, job.write.depth_scale) = (job.read.intrinsics, job.read.depth_scale);
        (job.preview, job.report, job.view) = (self.preview, self.report, self.view.options());
        // A preview's panels share the size that was asked for.
        (job.view.preview_width, job.view.preview_height) = (self.view.width, self.view.height);
        (job.view.width, job.view.height) =
            (RenderOptions::default().width, RenderOptions::default().height);
        (job.view.range, job.memory, job.scratch) = (self.range, memory, scratch);
        (folder.to, folder.skip_existing, folder.tiles) = (to, skip_existing, self.tiles);
        Ok(Task {
            stage: crate::devices::on_device(stage, self.device.as_deref())?,
            job,
            paths: [input, output],
            folder,
            json: self.json,
            writes: true,
        })
    }
}

impl View {
    pub fn options(&self) -> RenderOptions {
        let mut options = RenderOptions::default();
        options.width = self.width.unwrap_or(options.width);
        options.height = self.height.unwrap_or(options.height);
        (options.up, options.azimuth, options.elevation) = (self.up, self.azimuth, self.elevation);
        options.zoom = self.zoom.unwrap_or(options.zoom);
        options.colors = !self.plain;
        options
    }
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.format = self.format;
        options.columns.clone_from(&self.columns);
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        options.units = self.units;
        options.confine = self.confine.clone().flatten();
        options.intrinsics = self.intrinsics;
        options.depth_scale = self.depth_scale;
        options
    }

    pub fn read(&self, path: &std::path::Path, cx: &planish::Context) -> Result<planish::Surface> {
        Ok(planish::geom_io::read_with(path, &self.options(), &cx.part(0.0, 0.05))?)
    }
}
