//! The job from file to file: read, select, run a stage, limit its moves, write, and account for it.
//!
//! ```
//! use planish::{Context, Denoise, DenoiseParams, geom_io, geom_shapes, job::Job};
//!
//! let folder = tempfile::tempdir()?;
//! let [scan, clean] = ["scan.ply", "clean.ply"].map(|name| folder.path().join(name));
//! let noise = geom_shapes::Noise::AlongNormals(0.2);
//! geom_io::write(&geom_shapes::add_noise(&geom_shapes::cube(12), noise, 1), &scan)?;
//!
//! let mut job = Job::default();
//! job.only = "z>0".parse()?;
//! let denoise = Denoise::new(DenoiseParams::default())?;
//! let account = job.run(&denoise, &scan, &clean, &Context::default())?;
//! assert!(account.moved.is_some_and(|moved| moved.max > 0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod account;
mod earlier;
mod error;
mod memory;
mod outputs;

pub use account::{Account, LeftAlone, Moves, Size};
pub use error::Error;
pub use memory::available_memory;
pub use outputs::{check_output, check_picture, render, write_picture};

use crate::{Limited, Limits};
use account::Listener;
use earlier::{Sketch, keeping};
use geom_core::{
    Attribute, Context, Domain, Kind, LocalFrame, Point, Selected, Selection, Stage, Surface, Units,
};
use geom_io::{ReadOptions, WriteOptions};
use geom_render::RenderOptions;
use std::path::{Path, PathBuf};

/// All that is done round a stage. The default only reads and writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// How to read the input.
    pub read: ReadOptions,
    /// Where the sensor stood, in the file's coordinates.
    pub viewpoint: Option<Point>,
    /// The points to work on.
    pub only: Selection,
    /// Limits on their moves.
    pub limits: Limits,
    /// Stores the length of each point's move, as the attribute [`Job::MOVED`].
    pub store_move: bool,
    /// How to write the output.
    pub write: WriteOptions,
    /// A PNG file in which to draw the surface before and after.
    pub preview: Option<PathBuf>,
}

impl Job {
    /// The name of the attribute that [`store_move`](Self::store_move) writes.
    pub const MOVED: &str = "moved";

    /// Runs the stage from one file to another. Nothing is written unless all the work succeeds.
    ///
    /// An existing output that is plainly another scan is kept as `NAME.kept.EXTENSION`.
    ///
    /// # Errors
    /// Names the file, and the cause.
    pub fn run(
        &self,
        stage: &impl Stage,
        input: &Path,
        output: &Path,
        cx: &Context,
    ) -> Result<Account, Error> {
        Limited::new(stage, self.limits.clone()).map_err(Error::Settings)?;
        let format = check_output(output, self.write.format)?;
        self.preview.as_deref().map_or(Ok(()), check_picture)?;
        let (listener, cx) = Listener::on(cx);

        let earlier = Sketch::of_output(output, input, &self.write);
        let before = geom_io::read_with(input, &self.read, &cx.part(0.0, 0.05))?;
        let failed = |cause| Error::Work { path: input.to_owned(), cause };
        if stage.accepts(before.kind()).map_err(failed)? == Kind::Cloud && !format.holds_clouds() {
            return Err(Error::Usage(format!(
                "{}: {format} cannot hold a cloud: try .ply",
                output.display()
            )));
        }
        if format == geom_io::Format::Png
            && before.sensor().grid().is_none()
            && self.write.intrinsics.is_none()
        {
            return Err(Error::Usage(format!(
                "{}: a PNG file would be a depth image, which needs --intrinsics; for a picture, use --preview or `planish render`",
                output.display()
            )));
        }
        let mut after = before.clone();
        let account = self.work(stage, &mut after, &cx.part(0.05, 0.95)).map_err(failed)?;

        if let Some(path) = &self.preview {
            let picture =
                outputs::preview(&before, &after, &RenderOptions::default()).map_err(failed)?;
            write_picture(&picture.into(), None, path, &cx)?;
        }
        let [had_crs, has_crs] = [&before, &after]
            .map(|own| geom_io::attribute_names(own).iter().any(|name| name == "crs"));
        if had_crs && !has_crs {
            cx.warn(format!(
                "{}: the coordinate system (crs) is left out of the new surface",
                output.display()
            ));
        }
        let is_another = earlier.is_some_and(|earlier| earlier.is_another_scan(&before, &after));
        drop(before);
        let write = || Ok(geom_io::write_with(&after, output, &self.write, &cx.part(0.95, 1.0))?);
        if is_another { keeping(output, "held another scan", &cx, write) } else { write() }?;
        Ok(listener.complete(account))
    }

    /// Does the part of the job that needs no file.
    ///
    /// # Errors
    /// If a setting does not suit the surface, or the stage fails.
    pub fn apply(
        &self,
        stage: &impl Stage,
        surface: &mut Surface,
        cx: &Context,
    ) -> geom_core::Result<Account> {
        let (listener, cx) = Listener::on(cx);
        self.work(stage, surface, &cx).map(|account| listener.complete(account))
    }

    fn work(
        &self,
        stage: &impl Stage,
        surface: &mut Surface,
        cx: &Context,
    ) -> geom_core::Result<Account> {
        if looks_like_degrees(surface) {
            cx.warn("x and y look like degrees, but are taken as lengths; if they are degrees, give --units degrees");
        }
        if let Some(viewpoint) = self.viewpoint {
            geom_core::check::finite("viewpoint", viewpoint.as_slice())?;
            surface.set_sensor(surface.sensor().moved_to(viewpoint))?;
        }
        let (before, limited) = (surface.clone(), Limited::new(stage, self.limits.clone())?);
        if self.only.is_empty() {
            limited.apply(surface, cx)?;
        } else {
            Selected::new(limited, self.only.clone()).apply(surface, cx)?;
        }
        if self.limits != Limits::default() || !self.only.is_empty() {
            position_update::keep_sound(&before, surface, cx)?;
        }
        let moves = account::moves(&before, surface);
        let account = Account::of(&before, surface, moves.as_deref());
        if let (Kind::Mesh, Some(moved)) = (before.kind(), account.moved) {
            let local = LocalFrame::of(&before).localised(&before)?;
            if moved.max > 0.01 * local.bounds().diagonal()
                && let Some(reason) = scan_noise::design(&local)?
            {
                cx.warn(format!("this looks like a design, with {reason}: a filter for scans may have spoilt its shape"));
            }
        }
        match moves.filter(|_| self.store_move) {
            Some(moves) => {
                let lengths: Vec<f32> = moves.into_iter().map(|length| length as f32).collect();
                surface.set_attribute(Attribute::new(Self::MOVED, Domain::Vertex, 1, lengths)?)?;
            }
            None if self.store_move => cx.warn("no move is stored, since the points are new"),
            None => {}
        }
        Ok(account)
    }
}

/// A small patch far from the origin, within the range of degrees, and far higher than it is wide.
fn looks_like_degrees(surface: &Surface) -> bool {
    let bounds = surface.bounds();
    let (size, reach) = (bounds.max - bounds.min, bounds.min.abs().sup(&bounds.max.abs()));
    let plan = size.x.max(size.y);
    surface.units() == Units::Unknown
        && reach.x.max(reach.y) <= 180.0
        && reach.x.min(reach.y) <= 90.0
        && size.x.min(size.y) > 0.0
        && reach.x.max(reach.y) > 10.0 * plan
        && size.z > 100.0 * plan
}
