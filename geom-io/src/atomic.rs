//! Files that appear whole or not at all.

use crate::Result;
use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

/// Writes a file under a temporary name, and renames it once `fill` has succeeded.
///
/// An existing file keeps its permissions, and is untouched on failure. Links are followed.
///
/// # Errors
/// If `fill` fails, or the file cannot be written.
pub fn write_atomically(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let buffered = |file: &mut File| {
        let mut file = BufWriter::new(file);
        fill(&mut file)?;
        Ok(file.flush()?)
    };
    replace(path.as_ref(), buffered)
}

pub(crate) fn replace(path: &Path, fill: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    try_replace(path, fill).map_err(|error| error.in_file(path))
}

fn try_replace(path: &Path, fill: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    let existing = fs::metadata(path).ok();
    if let Some(existing) = &existing {
        // A rename would replace even a protected file, so ask for the right to write first.
        let mut file = File::options().write(true).open(path)?;
        if !existing.is_file() {
            return fill(&mut file);
        }
    }
    let target = follow_links(path)?;
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let mut temporary =
        tempfile::Builder::new().prefix(".").suffix(".part").make_in(folder_of(&target), create)?;
    if let Some(existing) = &existing {
        // Some file systems have no permissions to set.
        temporary.as_file().set_permissions(existing.permissions()).ok();
    }
    fill(temporary.as_file_mut())?;
    if existing.is_some() {
        // Otherwise a power cut could lose both the old file and the new one.
        temporary.as_file().sync_data()?;
    }
    temporary.persist(&target).map_err(|failure| failure.error)?;
    Ok(())
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
