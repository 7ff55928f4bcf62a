//! The Point Cloud Library's PCD, in all three of its storages.

mod lzf;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::{rounded, write};

use crate::scalar::Scalar;

/// Each type's letter in the header.
const TYPES: [(u8, Scalar); 11] = [
    (b'I', Scalar::I8),
    (b'I', Scalar::I16),
    (b'I', Scalar::I32),
    (b'I', Scalar::I64),
    (b'U', Scalar::U8),
    (b'U', Scalar::U16),
    (b'U', Scalar::U32),
    (b'U', Scalar::U64),
    // PCL's `bool`.
    (b'B', Scalar::U8),
    (b'F', Scalar::F32),
    (b'F', Scalar::F64),
];

#[derive(Default)]
struct Layout {
    width: usize,
    height: usize,
    viewpoint: Option<String>,
    coordinates: Option<Scalar>,
    /// The type that the colour was packed in, and the first point's unused byte.
    packing: Option<(Scalar, u8)>,
}
