//! ASTM E2807, the E57 format: an XML tree whose leaves may point to binary sections.
//!
//! The `e57` crate writes only the elements that it knows. Here the XML is changed in place and
//! each field that did not change keeps its bits, so nothing else is lost.

mod field;
mod meaning;
mod pages;
mod read;
mod scan;
mod sections;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

/// A file without its checksums.
struct Layout {
    logical: pages::Logical,
    xml: String,
    /// For each scan, the records that are points.
    valid: Vec<Vec<u32>>,
}
