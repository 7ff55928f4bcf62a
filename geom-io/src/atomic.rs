//! Files that appear whole or not at all.

use crate::temporary::folder_of;
use crate::{Result, temporary::Temporary};
use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

/// Writes a file under a temporary name, and renames it once `fill` has succeeded.
///
/// An existing file keeps its owner and permissions, and is untouched on failure. Links are followed.
///
/// # Errors
/// If `fill` fails, or the file cannot be written.
pub fn write_atomically(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    Draft::new(path, fill)?.commit()
}

/// A file that is whole, but not yet in its place. Dropped, it leaves nothing behind.
///
/// Work with several outputs drafts them all before it commits any.
#[must_use]
pub struct Draft {
    path: PathBuf,
    /// With the real place. None for a pipe or a device, which has had its bytes.
    temporary: Option<(Temporary, PathBuf)>,
}

impl Draft {
    /// The first step of [`write_atomically`].
    ///
    /// # Errors
    /// If `fill` fails, or the file cannot be written.
    pub fn new(
        path: impl AsRef<Path>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        Self::of_file(path.as_ref(), |file| {
            let mut file = BufWriter::new(file);
            fill(&mut file)?;
            Ok(file.flush()?)
        })
    }

    pub(crate) fn of_file(path: &Path, fill: impl FnOnce(&mut File) -> Result<()>) -> Result<Self> {
        let temporary = fill_temporary(path, fill).map_err(|error| error.in_file(path))?;
        Ok(Self { path: path.to_owned(), temporary })
    }

    /// Puts the file in its place.
    ///
    /// # Errors
    /// If it cannot be renamed.
    pub fn commit(self) -> Result<()> {
        let Some((temporary, target)) = self.temporary else { return Ok(()) };
        temporary.persist(&target).map_err(|error| error.in_file(&self.path))
    }
}

/// Fails if a file could plainly not be written here, so that a caller can refuse before long work.
///
/// # Errors
/// If it is a folder or read-only, or its folder is missing or read-only.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    let check = || {
        match fs::metadata(path) {
            Ok(existing) if existing.is_dir() => return Err(io::Error::other("is a folder")),
            // Opening a pipe would wait for its reader.
            Ok(existing) if !existing.is_file() => return Ok(()),
            Ok(_) => drop(File::options().write(true).open(path)?),
            Err(_) => {}
        }
        let target = follow_links(path)?;
        if !folder_of(&target).is_dir() {
            return Err(io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"));
        }
        tempfile::tempfile_in(folder_of(&target)).map(drop)
    };
    check().map_err(|error| crate::Error::from(error).in_file(path))
}

fn fill_temporary(
    path: &Path,
    fill: impl FnOnce(&mut File) -> Result<()>,
) -> Result<Option<(Temporary, PathBuf)>> {
    let existing = fs::metadata(path).ok();
    if let Some(existing) = &existing {
        // A rename would replace even a protected file, so ask for the right to write first.
        let mut file = File::options().write(true).open(path)?;
        if !existing.is_file() {
            return fill(&mut file).map(|()| None);
        }
    }
    let target = follow_links(path)?;
    let mut temporary = Temporary::beside(&target)?;
    if let Some(existing) = &existing {
        // Some file systems have no owners or permissions, and only root may give a file away.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let (file, group) = (&temporary.file, Some(existing.gid()));
            fchown(file, Some(existing.uid()), group).or_else(|_| fchown(file, None, group)).ok();
        }
        temporary.file.set_permissions(existing.permissions()).ok();
    }
    fill(&mut temporary.file)?;
    if existing.is_some() {
        // Otherwise a power cut could lose both the old file and the new one.
        temporary.file.sync_data()?;
    }
    Ok(Some((temporary, target)))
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
