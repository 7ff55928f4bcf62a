//! What a reader keeps of a file besides its geometry and attributes.

use crate::{
    CoordinateSystem, Format, ReadOptions, Result, Storage, error::Escaped, gaps::Gaps, grid::Grid,
    precision::Precision, source::Source, table::Field,
};
use geom_core::{Attribute, Context, Domain, Surface};
use std::{
    any::Any,
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

/// The name of the coordinate system among a file's extras.
pub(crate) const CRS: &str = "crs";

#[derive(Default)]
pub(crate) struct Records {
    pub format: Option<Format>,
    pub storage: Option<Storage>,
    pub precision: Precision,
    /// The size of the greatest coordinate, if they were 32-bit floats.
    pub largest_single: Option<f64>,
    /// The folder that the file's references start from.
    pub folder: PathBuf,
    /// Another folder whose files it may use.
    pub wider_folder: Option<PathBuf>,
    pub comments: Vec<String>,
    pub textures: Vec<Texture>,
    pub placements: Vec<Placement>,
    /// The columns of the vertices, in the file's order.
    pub fields: Vec<Field>,
    pub gaps: Option<Gaps>,
    /// The names of things that only the file's own format can hold, such as `crs`.
    pub extras: Vec<String>,
    /// The rows of the PLY file that the surface is a part of.
    pub whole_count: Option<usize>,
    pub system: Option<CoordinateSystem>,
    /// Whether the surface's units are the file's own word.
    pub states_unit: bool,
    /// Whether `gps_time` is adjusted standard GPS time, and not the seconds of a week.
    pub has_standard_time: bool,
    /// The numbers that stand for no intensity and for all of it.
    pub intensity_limits: Option<[f64; 2]>,
    /// Whether the file says that its points are Gaussian splats.
    pub are_splats: bool,
    /// That of scans which are no camera's image.
    pub grid: Option<Grid>,
    /// A container's surface as it was read, to tell what has changed.
    pub as_read: Option<Surface>,
    pub materials: Vec<Material>,
    /// All else, in a type of the format's own.
    pub layout: Option<Box<dyn Any + Send + Sync>>,
}

impl Records {
    /// The records with which each part of this file starts.
    pub fn for_part(&self) -> Self {
        Self {
            format: self.format,
            folder: self.folder.clone(),
            wider_folder: self.wider_folder.clone(),
            ..Self::default()
        }
    }

    pub fn layout<T: Any>(&self) -> Option<&T> {
        self.layout.as_deref()?.downcast_ref()
    }
}

/// All that a reader is given.
pub(crate) struct Input<'a> {
    pub source: Source<'a>,
    pub path: &'a Path,
    pub options: &'a ReadOptions,
    pub records: Records,
    pub cx: &'a Context,
}

impl Input<'_> {
    pub fn warn(&self, text: impl AsRef<str>) {
        warn(self.cx, self.path, text.as_ref());
    }

    /// Warns if more than padding follows all that the header declares.
    pub fn warn_of_excess(&mut self) -> Result<()> {
        let offset = self.source.offset();
        if self.source.peek(256)?.iter().any(|&byte| byte > b' ') {
            self.warn(format!("byte {offset}: data beyond what the header declares is left out"));
        }
        Ok(())
    }
}

#[inline(never)]
pub(crate) fn warn(cx: &Context, path: &Path, text: &str) {
    cx.warn(format!("{}: {}", Escaped(&path.to_string_lossy()), Escaped(text)));
}

/// The names of all that a surface carries besides positions and faces.
///
/// Attributes of faces are named like `face:label`, and a PLY file's other elements like
/// `element:camera`. The names `group`, `material`, `texture` and `crs` stand for a file's records.
pub fn attribute_names(surface: &Surface) -> Vec<String> {
    let mut names: Vec<String> = surface.attributes().iter().map(label).collect();
    if let Some(records) = surface.records::<Records>() {
        names.extend(records.extras.iter().cloned());
        names.extend((!records.textures.is_empty()).then(|| "texture".to_owned()));
    }
    let mut seen = std::collections::HashSet::new();
    names.retain(|name| seen.insert(name.clone()));
    names
}

/// The coordinate system that a surface's LAS or E57 file states.
pub fn coordinate_system(surface: &Surface) -> Option<&CoordinateSystem> {
    surface.records::<Records>()?.system.as_ref()
}

/// Gives a surface that was made anew from another, such as a mesh from a cloud, what that one's
/// file says of its coordinates.
pub fn inherit_coordinate_system(new: &mut Surface, source: &Surface) {
    if let (None, Some(old)) = (new.records::<Records>(), source.records::<Records>()) {
        let extras = old.extras.iter().filter(|own| *own == CRS).cloned().collect();
        let (system, states_unit) = (old.system.clone(), old.states_unit);
        new.set_records(Records { system, states_unit, extras, ..Records::default() });
    }
}

pub(crate) fn label(attribute: &Attribute) -> String {
    let prefix = if attribute.domain() == Domain::Face { "face:" } else { "" };
    format!("{prefix}{}", attribute.name())
}

/// The base colour of a run of faces in a glTF file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The faces that wear it.
    pub faces: Range<usize>,
    /// Linear red, green and blue from 0 to 1. They multiply the image and the vertices' colours.
    pub factor: [f64; 3],
    /// The bytes of an image file, which is looked up at the attribute `uv`.
    pub image: Option<Arc<[u8]>>,
}

/// An image that gives some faces their colour, through the attribute `uv`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Texture {
    /// Where the file says that the image is. It may not exist.
    pub path: PathBuf,
    /// The faces that use it, in order. A polygon counts once.
    pub faces: Vec<u32>,
}

/// The options `-s` and `-o` of some faces' texture.
pub(crate) struct Placement {
    pub faces: Range<usize>,
    pub scale: [f64; 2],
    pub offset: [f64; 2],
}
