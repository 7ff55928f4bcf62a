//! Texture images, and references to other files that stay valid when a file moves.

use crate::{atomic::folder_of, records::Records};
use geom_core::Surface;
use std::path::{Component, Path, PathBuf};

/// An image that gives some faces their colour, through the attribute `uv`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Texture {
    /// Where the file says that the image is. It may not exist.
    pub path: PathBuf,
    /// The faces that use it, in order. A polygon counts once.
    pub faces: Vec<u32>,
}

/// The diffuse textures of a surface: OBJ's `map_Kd` and PLY's `TextureFile`.
pub fn textures(surface: &Surface) -> Vec<Texture> {
    let mut textures = surface.records::<Records>().map_or(Vec::new(), |own| own.textures.clone());
    for texture in &mut textures {
        texture.faces.retain(|&face| (face as usize) < surface.face_count());
    }
    textures
}

/// For each face the index of its texture, or -1.
pub(crate) fn texture_of_faces(surface: &Surface) -> Vec<i32> {
    let mut indices = vec![-1; surface.face_count()];
    for (index, texture) in textures(surface).iter().enumerate() {
        texture.faces.iter().for_each(|&face| indices[face as usize] = index as i32);
    }
    indices
}

/// The real folder of a file, which need not exist itself.
pub(crate) fn real_folder(file: &Path) -> PathBuf {
    folder_of(file).canonicalize().unwrap_or_else(|_| folder_of(file).to_owned())
}

/// The file that a reference names, allowing for quotes and for paths from another computer.
pub(crate) fn resolve(folder: &Path, reference: &str) -> PathBuf {
    let reference = reference.trim_matches('"').replace('\\', "/");
    let stated = folder.join(&reference);
    let beside = stated.file_name().map(|name| folder.join(name));
    beside.filter(|beside| !stated.exists() && beside.exists()).unwrap_or(stated)
}

/// A reference to `target` for a file in the real folder `from`.
pub(crate) fn reference(from: &Path, target: &Path) -> String {
    let target = real_folder(target).join(target.file_name().unwrap_or_default());
    let shared = from.components().zip(target.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return target.to_string_lossy().into_owned();
    }
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let steps = up.chain(target.components().skip(shared));
    steps.map(|step| step.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}
