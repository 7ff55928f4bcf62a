//! From the flags that commands share to the library's job.

use crate::{
    args::{Files, Job, MovingJob, Numbers, Reading},
    console::Console,
    failure::Usage,
};
use anyhow::Result;
use planish::{Point, Selection, Stage, geom_io::ReadOptions, job};

impl MovingJob {
    pub fn run(self, stage: impl Stage, console: &Console) -> Result<()> {
        let mut job = self.job.settings()?;
        job.limits.pin_boundary = self.pin_boundary;
        job.limits.mask = self.mask;
        job.limits.max_move = self.max_move;
        job.store_move = self.store_move;
        self.job.run_as(&job, stage, console)
    }
}

impl Job {
    pub fn run(self, stage: impl Stage, console: &Console) -> Result<()> {
        self.run_as(&self.settings()?, stage, console)
    }

    pub fn viewpoint(&self) -> Result<Option<[f64; 3]>> {
        let fault = |_| Usage("--viewpoint needs three numbers, such as 0,0,1.5".into());
        Ok(self
            .viewpoint
            .clone()
            .map(|Numbers(numbers)| numbers.try_into().map_err(fault))
            .transpose()?)
    }

    fn settings(&self) -> Result<job::Job> {
        let mut job = job::Job::default();
        job.read = self.files.reading.options();
        job.viewpoint = self.viewpoint()?.map(Point::from);
        job.only = Selection::all_of(&self.only)?;
        job.write.storage = self.files.storage;
        job.write.keep_scale = self.files.keep_scale;
        job.write.intrinsics = job.read.intrinsics;
        job.write.depth_scale = job.read.depth_scale;
        job.preview.clone_from(&self.preview);
        Ok(job)
    }

    fn run_as(&self, job: &job::Job, stage: impl Stage, console: &Console) -> Result<()> {
        let Files { input, output, .. } = &self.files;
        let account = job.run(&stage, input, output, &console.cx)?;
        if self.json {
            console.print(&serde_json::to_string_pretty(&account)?)?;
        }
        console.close(&format!("{}: {account}", input.display()));
        Ok(())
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
        options.confine = self.confine;
        options.intrinsics = self.intrinsics;
        options.depth_scale = self.depth_scale;
        options
    }

    pub fn read(&self, path: &std::path::Path, console: &Console) -> Result<planish::Surface> {
        Ok(planish::geom_io::read_with(path, &self.options(), &console.cx.part(0.0, 0.05))?)
    }
}
