//! LAS 1.0 to 1.4 after the ASPRS specification, and LAZ through the `laz` crate.

mod chunks;
mod dimensions;
mod envelope;
mod grid;
mod header;
mod parts;
mod read;
mod system;

mod write;

pub(crate) use parts::{Parts, outline, read_parts};
pub(crate) use read::read;
pub(crate) use write::{rounded, write};

/// All of a file but its points.
#[derive(Clone)]
struct Layout {
    header: header::Header,
    records: Vec<header::Record>,
    /// The bytes between the records and the points.
    padding: Vec<u8>,
    /// The extended records, which follow the points.
    trailing: Vec<header::Record>,
    extras: Vec<dimensions::Dimension>,
    /// The compressed points, if they are of the kind that we write.
    chunks: std::sync::Arc<[chunks::Packed]>,
}
