//! Whether a file is all there.

use crate::{ErrorKind, Format, ReadOptions, Storage, outline, read, read_parts};
use geom_core::Context;
use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::Path,
};

/// Whether a model's file is neither empty nor cut short, as far as its format can show.
pub fn is_whole(path: impl AsRef<Path>) -> bool {
    let (path, options, cx) = (path.as_ref(), ReadOptions::default(), Context::default());
    if outline(path, &options).is_some() {
        // A reader of parts checks the length before the first, so the rest need not be read.
        let stop = |_| Err(crate::Error::from(geom_core::Error::Cancelled));
        let result = read_parts(path, &options, 1, &cx, stop);
        return result.is_err_and(|error| error.kind() == ErrorKind::Cancelled);
    }
    let is_lines = |format: Format| format != Format::Gltf && format.storages() == [Storage::Text];
    path.is_file()
        && (!Format::from_path(path).is_ok_and(is_lines) || last_byte(path) == Some(b'\n'))
        && read(path).err().is_none_or(|error| error.kind() == ErrorKind::Ambiguous)
}

fn last_byte(path: &Path) -> Option<u8> {
    let (mut file, mut byte) = (File::open(path).ok()?, [0]);
    file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut byte)).ok()?;
    Some(byte[0])
}
