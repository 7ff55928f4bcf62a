//! What all commands that change a model share: read, run a stage, write, report.

use crate::{
    args::{Job, MovingJob},
    console::Console,
    failure::Usage,
    files,
};
use anyhow::{Context as _, Result, ensure};
use planish::{
    Kind, Limited, Limits, Stage, Surface,
    geom_render::{self, RenderOptions},
};

impl MovingJob {
    pub fn run(self, stage: impl Stage, console: &Console) -> Result<()> {
        let mut limits = Limits::default();
        limits.pin_boundary = self.pin_boundary;
        limits.mask = self.mask;
        limits.max_move = self.max_move;
        self.job.run(Limited::new(stage, limits)?, console)
    }
}

impl Job {
    pub fn run(self, stage: impl Stage, console: &Console) -> Result<()> {
        let Self { files, preview } = self;
        let format = files::check_output(&files.output)?;
        preview.as_deref().map_or(Ok(()), files::check_picture)?;

        let before = files::read(&files.input, &files.reading, console)?;
        let name = || files.input.display().to_string();
        let kind = stage.accepts(before.kind()).with_context(name)?;
        ensure!(
            kind == Kind::Mesh || format.holds_clouds(),
            Usage(format!("{}: {format} cannot hold a cloud: try .ply", files.output.display()))
        );
        let mut after = before.clone();
        stage.apply(&mut after, &console.cx.part(0.05, 0.95)).with_context(name)?;

        let draw = |_| geom_render::preview(&before, &after, &RenderOptions::default());
        let picture = preview.as_ref().map(draw).transpose()?;
        files::write(&after, &files.output, files.storage, console)?;
        if let Some((picture, path)) = picture.zip(preview) {
            files::write_picture(picture.into(), &path, console)?;
        }
        console.close(|| {
            let read = format!("{}: {}", name(), files::describe(&before));
            std::iter::once(read).chain(change(&before, &after)).collect()
        });
        Ok(())
    }
}

/// How far the points moved, or what has replaced them.
fn change(before: &Surface, after: &Surface) -> Option<String> {
    let (old, new) = (before.positions(), after.positions());
    if old.len() != new.len() || before.kind() != after.kind() {
        return Some(format!("wrote {}", files::describe(after)));
    }
    let moves = old.iter().zip(new).map(|(old, new)| (new - old).norm());
    let (total, most) = moves.fold((0.0, 0.0), |(total, most), d| (total + d, d.max(most)));
    let (mean, share) = (total / old.len() as f64, 100.0 * most / before.bounds().diagonal());
    (most > 0.0).then(|| {
        format!("moved {mean:.2e} on average and {most:.2e} at most ({share:.2}% of its size)")
    })
}
