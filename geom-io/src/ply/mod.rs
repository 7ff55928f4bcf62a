//! PLY, after Greg Turk's description of the format and what exporters write.

mod header;
mod parts;
mod read;
mod write;

pub(crate) use parts::{Parts, outline, read_parts};
pub(crate) use read::{named_files, read};
pub(crate) use write::write;

use crate::table::Field;
use geom_core::Attribute;
use header::Header;

/// The names under which files list a face's vertices.
const CORNER_LISTS: [&str; 2] = ["vertex_indices", "vertex_index"];
const TEXCOORD: &str = "texcoord";
const TEXNUMBER: &str = "texnumber";

#[derive(Default)]
struct Layout {
    header: Header,
    face_fields: Vec<Field>,
    /// For each element of the header its columns, unless it is the vertices or the faces.
    others: Vec<Vec<Attribute>>,
}
