//! The files that a model names, and which of them it may use.

use crate::{
    Format, ReadOptions,
    error::quote,
    output::Output,
    records::{Input, Records},
    texture::{real_folder, reference},
};
use geom_core::Context;
use std::path::{Path, PathBuf};

impl Records {
    /// Whether a file exists beyond the folders that the model may use, wherever links lead.
    pub fn is_outside(&self, path: &Path) -> bool {
        let mut folders = [&self.folder].into_iter().chain(&self.wider_folder);
        path.canonicalize().is_ok_and(|real| !folders.any(|folder| real.starts_with(folder)))
    }
}

/// A file's name in quotes. Messages end up in reports, which must not tell of folders.
pub(crate) fn quote_name(path: &Path) -> String {
    quote(path.file_name().unwrap_or_default().as_encoded_bytes())
}

/// Why a file is not read.
pub(crate) fn outside(path: &Path) -> String {
    format!(
        "{} lies outside the model's folder, and is not read; `confine`=FOLDER names a wider one",
        quote_name(path)
    )
}

impl Input<'_> {
    /// Whether a file that this one names may be read. Warns if not.
    pub fn may_open(&self, path: &Path) -> bool {
        let is_outside = self.records.is_outside(path);
        if is_outside {
            self.warn(outside(path));
        }
        !is_outside
    }
}

impl Output<'_> {
    /// How the new file refers to one that the input named.
    ///
    /// A file that the input may not use must not become the new file's own, for the next
    /// conversion would take it in.
    pub fn reference(&self, target: &Path) -> String {
        let folder = real_folder(self.path);
        if self.records.is_outside(target)
            && target.canonicalize().is_ok_and(|real| real.starts_with(&folder))
        {
            self.warn(format!("the link is cut, since {}", outside(target)));
            return "left-out".into();
        }
        reference(&folder, target)
    }
}

/// The material libraries, images and buffers that the model in a file names, whether or not they
/// exist or may be used. A file that cannot be read names none.
pub fn named_files(path: impl AsRef<Path>, options: &ReadOptions) -> Vec<PathBuf> {
    let (path, cx) = (path.as_ref(), Context::default());
    let list = |mut input: Input<'_>| match input.records.format {
        #[cfg(feature = "gltf")]
        Some(Format::Glb | Format::Gltf) => crate::gltf::named_files(&mut input),
        #[cfg(feature = "obj")]
        Some(Format::Obj) => crate::obj::named_files(&mut input),
        #[cfg(feature = "ply")]
        Some(Format::Ply) => crate::ply::named_files(&mut input),
        _ => Ok(Vec::new()),
    };
    // Looking into a pipe would take its first bytes.
    let named = path.is_file().then(|| crate::open(path, options, &cx).and_then(list).ok());
    named.flatten().unwrap_or_default()
}
