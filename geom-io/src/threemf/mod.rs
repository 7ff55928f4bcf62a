//! 3MF: a zip archive whose XML models hold meshes. Only the numbers of moved vertices are rewritten.

mod model;
mod read;
mod slicer;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

use crate::{Error, container::Pose};

struct Layout {
    archive: Vec<u8>,
    models: Vec<model::Model>,
    parts: Vec<Part>,
}

/// One placing of an object's mesh, whose vertices are the surface's from `first` on.
struct Part {
    model: usize,
    object: u32,
    pose: Pose,
    first: usize,
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::malformed(format!("the zip archive is damaged: {error}"))
}
