//! Alignment to a target that is in a file.

use geom_align::Align;
use geom_core::{Context, Error, Kind, Result, Selection, Stage, Surface};
use geom_io::ReadOptions;
use std::path::PathBuf;

/// Reads its target when it runs, and then does as [`Align`].
#[derive(Clone, Debug)]
pub struct AlignToFile {
    /// The mesh or cloud to lay the surface on.
    pub target: PathBuf,
    /// How to read it.
    pub options: ReadOptions,
    /// The points that the pose is found from. All move.
    pub basis: Selection,
}

impl Stage for AlignToFile {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let target = geom_io::read_with(&self.target, &self.options, &cx.part(0.0, 0.1))
            .map_err(Error::other)?;
        Align::new(target, scan_noise::deviation)
            .by(self.basis.clone())
            .apply(surface, &cx.part(0.1, 1.0))
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        300
    }
}
