//! Files that are being written, and leave nothing behind if the program is killed.
//!
//! On Linux such a file has no name until it is whole. Elsewhere it is named after its target and
//! locked, so the next write to that target knows a killed run's file and removes it.

use crate::Result;
use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

/// The temporary files that exist; none once writing has been abandoned.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every file that is half written, and makes all later writes fail.
///
/// A program calls this from another thread just before it exits on a signal.
pub fn abandon_writes() {
    let mut unfinished = unfinished();
    for path in unfinished.take().into_iter().flatten() {
        fs::remove_file(path).ok();
    }
}

pub(crate) struct Temporary {
    pub file: File,
    name: Option<PathBuf>,
}

impl Temporary {
    pub fn beside(target: &Path) -> Result<Self> {
        let (file, name) = match unnamed::create(folder_of(target)) {
            Some(file) => (file, None),
            None => {
                let (file, name) =
                    claim(target, |name| File::options().write(true).create_new(true).open(name))?;
                (file, Some(name))
            }
        };
        // Not every file system has locks.
        file.try_lock().ok();
        Ok(Self { file, name })
    }

    pub fn persist(mut self, target: &Path) -> Result<()> {
        let name = match &self.name {
            Some(name) => name,
            None => self.name.insert(claim(target, |name| unnamed::link(&self.file, name))?.1),
        };
        fs::rename(name, target)?;
        unlist(self.name.take());
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        self.name.iter().for_each(|name| _ = fs::remove_file(name));
        unlist(self.name.take());
    }
}

fn unlist(name: Option<PathBuf>) {
    unfinished().iter_mut().for_each(|names| names.retain(|other| Some(other) != name.as_ref()));
}

/// Makes a file under the first of the target's temporary names that no running program holds.
fn claim<T>(target: &Path, make: impl Fn(&Path) -> io::Result<T>) -> Result<(T, PathBuf)> {
    let mut unfinished = unfinished();
    let names = unfinished.as_mut().ok_or(geom_core::Error::Cancelled)?;
    let own = target.file_name().unwrap_or_default().to_string_lossy();
    for number in 0..1000 {
        let name = folder_of(target)
            .join(format!(".{}.{number}.part", &own[..own.floor_char_boundary(200)]));
        if name.is_file() && File::open(&name).is_ok_and(|left| left.try_lock().is_ok()) {
            fs::remove_file(&name).ok();
        }
        match make(&name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            made => return Ok((made.inspect(|_| names.push(name.clone()))?, name)),
        }
    }
    Err(io::Error::other("every name for a temporary file is taken").into())
}

#[cfg(target_os = "linux")]
mod unnamed {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        Path::new(&handle(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::{fs::File, io, path::Path};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
