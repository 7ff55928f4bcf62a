//! The colours that a scene gives its faces, for drawing it.

use crate::{
    records::{Material, Records},
    runs,
};
use geom_core::Surface;

/// The materials of a surface from a glTF file, in the order of the faces.
pub fn materials(surface: &Surface) -> Vec<Material> {
    let all = surface.records::<Records>().map_or(&[][..], |own| &own.materials);
    let now = |read: &Material| Material { faces: runs::now(surface, &read.faces), ..read.clone() };
    all.iter().map(now).filter(|material| !material.faces.is_empty()).collect()
}
