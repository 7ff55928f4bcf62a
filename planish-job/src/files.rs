//! The files that work reads and writes, and whether it may write them.

use crate::Error;
use geom_io::{Format, ReadOptions};
use std::{
    collections::HashMap,
    path::{Component, Path, PathBuf, absolute},
};

/// The files that some work reads and writes.
#[derive(Clone, Debug, Default)]
pub struct Files {
    /// The files that these name, such as textures, count too.
    pub reads: Vec<PathBuf>,
    /// The result comes first.
    pub writes: Vec<PathBuf>,
    /// Whether the result may replace the first input, where both have one name.
    pub in_place: bool,
}

impl Files {
    /// Work that makes one file from another.
    pub fn new(input: &Path, output: &Path) -> Self {
        Self { reads: vec![input.into()], writes: vec![output.into()], in_place: false }
    }

    /// Refuses, before any work, to write a file twice, over one that is read, or, unless `force`,
    /// over any other.
    ///
    /// # Errors
    /// [`Error::Exists`] if `force` would settle it, and otherwise [`Error::Usage`].
    pub fn check(&self, options: &ReadOptions, force: bool) -> Result<(), Error> {
        let refuse = |path: &Path, why| Err(Error::Usage(format!("{}: {why}", path.display())));
        let mut places = HashMap::new();
        for path in &self.writes {
            if places.insert(resolved(path), path).is_some() {
                return refuse(path, "two outputs would be written to this file".into());
            }
        }
        let existing: HashMap<_, _> =
            self.writes.iter().filter_map(|path| Some((identity(path)?, path))).collect();
        if existing.is_empty() {
            return Ok(());
        }
        let is_in_place = self.in_place
            && self.reads.first().zip(self.writes.first()).is_some_and(|(input, output)| {
                absolute(input).is_ok_and(|input| absolute(output).is_ok_and(|own| own == input))
            });
        for input in self.all_reads(options).skip(usize::from(is_in_place)) {
            if let Some(output) = identity(&input).and_then(|own| existing.get(&own)) {
                let name = input.file_name().unwrap_or_default().display();
                return refuse(
                    output,
                    format!("this would replace the input {name}; name another output"),
                );
            }
        }
        let existing = self.writes.iter().filter(|path| path.is_file());
        if force { Ok(()) } else { Err(Error::Exists(existing.cloned().collect())) }
    }

    /// Whether the result is whole, and nothing that is read has changed since it was written.
    pub fn is_up_to_date(&self, options: &ReadOptions) -> bool {
        let time = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        let Some(result) = self.writes.first().filter(|path| path.is_file()) else { return false };
        let written = time(result);
        self.all_reads(options).all(|input| time(&input) <= written)
            && match Format::from_path(result) {
                Ok(Format::Png) => {
                    std::fs::read(result).is_ok_and(|bytes| crate::pictures::decode(&bytes).is_ok())
                }
                _ => geom_io::is_whole(result),
            }
    }

    fn all_reads(&self, options: &ReadOptions) -> impl Iterator<Item = PathBuf> {
        let named = self.reads.iter().flat_map(|path| geom_io::named_files(path, options));
        self.reads.iter().cloned().chain(named)
    }
}

/// What all names of a plain file share. A pipe or a device has none: writing to it replaces nothing.
fn identity(path: &Path) -> Option<impl Eq + std::hash::Hash + use<>> {
    let _file = path.metadata().ok().filter(|file| file.is_file())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        Some((_file.dev(), _file.ino()))
    }
    #[cfg(not(unix))]
    path.canonicalize().ok()
}

/// Where a path leads, once the folders that it lacks are made.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let mut place = PathBuf::new();
    for step in absolute(path).as_deref().unwrap_or(path).components() {
        match step {
            Component::ParentDir => _ = place.pop(),
            _ => place.push(step),
        }
        place = place.canonicalize().unwrap_or(place);
    }
    place
}
