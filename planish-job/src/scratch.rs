//! Room on disk for a cloud's blocks.

use std::{
    io::{self, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};
use tempfile::SpooledTempFile;

/// Bytes that stay in memory while they are few, and then go to a file.
///
/// The file has no name, so the system removes it however the program ends.
pub(crate) struct Scratch {
    file: SpooledTempFile,
    folder: PathBuf,
}

impl Scratch {
    pub fn new(folder: &Path, most_in_memory: f64) -> Self {
        let file = tempfile::spooled_tempfile_in(most_in_memory.min(1e9) as usize, folder);
        Self { file, folder: folder.to_owned() }
    }

    fn explain(&self, error: io::Error) -> io::Error {
        let file = self.folder.join("(the scratch file)");
        io::Error::new(
            error.kind(),
            format!("{}: {error}; `scratch` names another folder", file.display()),
        )
    }
}

impl Read for Scratch {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.file.read(bytes).map_err(|error| self.explain(error))
    }
}

impl Write for Scratch {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| self.explain(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| self.explain(error))
    }
}

impl Seek for Scratch {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).map_err(|error| self.explain(error))
    }
}
