//! The colours that a scene gives its faces, for drawing it.

use crate::{records::Records, runs};
use geom_core::Surface;
use std::{ops::Range, sync::Arc};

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

/// The materials of a surface from a glTF file, in the order of the faces.
pub fn materials(surface: &Surface) -> Vec<Material> {
    let all = surface.records::<Records>().map_or(&[][..], |own| &own.materials);
    let now = |read: &Material| Material { faces: runs::now(surface, &read.faces), ..read.clone() };
    all.iter().map(now).filter(|material| !material.faces.is_empty()).collect()
}
