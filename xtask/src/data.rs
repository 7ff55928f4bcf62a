//! Input for the suites: generated, or found in a folder.

use anyhow::{Context, Result};
use geom_core::Surface;
use geom_shapes::{Noise, add_noise, bracket, sample, without_normals};
use std::path::{Path, PathBuf};

/// An input, and what a perfect method would make of it.
pub struct Case {
    pub name: String,
    pub input: Surface,
    pub truth: Surface,
}

impl Case {
    pub fn noisy(name: impl Into<String>, truth: &Surface, noise: Noise) -> Self {
        Self { name: name.into(), input: add_noise(truth, noise, 1), truth: truth.clone() }
    }
}

/// A noisy bracket of about this many faces. Its faces come in steps, the first at 2,792.
pub fn mesh_of(faces: usize) -> Surface {
    add_noise(&bracket((faces as f64 / 3.1).sqrt() as usize), Noise::AlongNormals(0.2), 1)
}

/// Noisy samples of a bracket, without normals.
pub fn cloud_of(points: usize) -> Surface {
    as_scanned(&sample(&bracket(120), points, 1))
}

pub fn as_scanned(cloud: &Surface) -> Surface {
    without_normals(&add_noise(cloud, Noise::Isotropic(0.3), 1))
}

/// The number of faces, or of points in a cloud.
pub fn size(surface: &Surface) -> usize {
    Some(surface.triangles().len()).filter(|&faces| faces > 0).unwrap_or(surface.positions().len())
}

/// The models anywhere under a folder.
#[derive(Default)]
pub struct Folder {
    root: PathBuf,
    files: Vec<PathBuf>,
}

impl Folder {
    pub fn open(root: &Path) -> Result<Self> {
        let (mut files, mut folders) = (Vec::new(), vec![root.to_owned()]);
        while let Some(folder) = folders.pop() {
            let fault = || format!("cannot read the folder {}", folder.display());
            for entry in folder.read_dir().with_context(fault)? {
                let entry = entry.with_context(fault)?;
                if entry.file_type()?.is_dir() {
                    folders.push(entry.path());
                } else if geom_io::Format::from_path(entry.path()).is_ok() {
                    files.push(entry.path());
                }
            }
        }
        files.sort();
        Ok(Self { root: root.to_owned(), files })
    }

    /// The first model whose path, less its extension, ends with `name`.
    pub fn model(&self, name: impl AsRef<Path>) -> Result<Option<Surface>> {
        let path = self.files.iter().find(|path| path.with_extension("").ends_with(&name));
        Ok(path.map(geom_io::read).transpose()?)
    }

    /// The files `noisy` and `truth` in the folder of this name.
    pub fn pair(&self, folder: impl AsRef<Path>) -> Result<Option<Case>> {
        let folder = folder.as_ref();
        let both = self.model(folder.join("noisy"))?.zip(self.model(folder.join("truth"))?);
        let inner = folder.strip_prefix(&self.root).ok().filter(|inner| inner != &Path::new(""));
        let name = inner.unwrap_or(folder).display().to_string();
        Ok(both.map(|(input, truth)| Case { name, input, truth }))
    }

    pub fn pairs(&self) -> Result<Vec<Case>> {
        let noisy = self.files.iter().filter(|path| path.with_extension("").ends_with("noisy"));
        let mut folders: Vec<_> = noisy.filter_map(|path| path.parent()).collect();
        folders.dedup();
        folders.into_iter().filter_map(|folder| self.pair(folder).transpose()).collect()
    }
}
