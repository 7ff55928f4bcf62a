//! A cloud in memory or in a file, seen one part at a time.

use crate::{
    Job,
    error::Failure,
    memory::{Budget, held_bytes, row_bytes},
};
use geom_core::{Bounds, Context, Error, Kind, Surface};
use geom_io::Outline;
use std::path::Path;

pub(crate) enum Source<'a> {
    Loaded(Surface),
    File { job: &'a Job, path: &'a Path, outline: Outline, part_size: usize },
}

impl<'a> Source<'a> {
    /// Leaves the cloud in its file if it can, and if it would take more than `most` bytes.
    pub fn open(
        job: &'a Job,
        path: &'a Path,
        most: f64,
        budget: Budget,
        cx: &Context,
    ) -> Result<Self, Failure> {
        let outline = geom_io::outline(path, &job.read);
        if let Some(outline) = outline.filter(|own| held_bytes(own.count, own.record_size) > most) {
            return Ok(Self::File {
                job,
                path,
                outline,
                part_size: budget.part_size(outline.record_size),
            });
        }
        let mut cloud = geom_io::read_with(path, &job.read, &budget.imposed_on(cx))?;
        if cloud.kind() == Kind::Mesh {
            return Err(Error::Unsupported("is a mesh, and tiles must be clouds".into()).into());
        }
        job.place_sensor(&mut cloud)?;
        Ok(Self::Loaded(cloud))
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Loaded(cloud) => cloud.positions().len(),
            Self::File { outline, .. } => outline.count,
        }
    }

    pub fn row_bytes(&self) -> usize {
        match self {
            Self::Loaded(cloud) => row_bytes(cloud),
            Self::File { outline, .. } => outline.record_size,
        }
    }

    /// The box that the file's header gives.
    pub fn stated_bounds(&self) -> Option<Bounds> {
        match self {
            Self::Loaded(_) => None,
            Self::File { outline, .. } => outline.bounds,
        }
    }

    /// Hands `each` the parts, in order. There is at least one.
    pub fn parts(
        &self,
        cx: &Context,
        mut each: impl FnMut(Surface) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        match self {
            Self::Loaded(cloud) => each(cloud.clone()),
            Self::File { job, path, part_size, .. } => {
                geom_io::read_parts(path, &job.read, *part_size, cx, |mut part| {
                    job.place_sensor(&mut part)?;
                    each(part)
                })
            }
        }
    }
}
