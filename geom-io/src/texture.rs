//! Texture images, and references to other files that stay valid when a file moves.

use crate::{
    Result,
    records::{Placement, Records, Texture},
    runs,
    scalar::{Scalar, numbers},
    temporary::folder_of,
};
use geom_core::{Attribute, Domain, Surface};
use std::path::{Path, PathBuf};

/// The diffuse textures of a surface: OBJ's `map_Kd` and PLY's `TextureFile`. Those outside the
/// [folders that it may use](crate::ReadOptions::confine) are left out.
pub fn textures(surface: &Surface) -> Vec<Texture> {
    let mut textures = named_textures(surface);
    textures
        .retain(|own| surface.records::<Records>().is_some_and(|all| !all.is_outside(&own.path)));
    textures
}

/// With those that it may name, but not read.
pub(crate) fn named_textures(surface: &Surface) -> Vec<Texture> {
    let mut textures = surface.records::<Records>().map_or(Vec::new(), |own| own.textures.clone());
    for texture in &mut textures {
        let heirs = |&face: &u32| runs::now(surface, &(face as usize..face as usize + 1));
        texture.faces = texture.faces.iter().flat_map(heirs).map(|face| face as u32).collect();
    }
    textures
}

/// The surface with the UVs at which its images are really looked up: an OBJ material may scale and
/// shift them. It is for reading the images, not for writing as OBJ again.
///
/// # Errors
/// None so far.
pub fn with_placed_textures(surface: &Surface) -> Result<Surface> {
    let (mut placed, records) = (surface.clone(), surface.records::<Records>());
    let placements = records.map_or(&[][..], |own| &own.placements);
    let uv = surface.attribute(Domain::Corner, Attribute::UV).filter(|_| !placements.is_empty());
    let Some((uv, width @ 2..)) = uv.and_then(|uv| Some((uv, uv.width()?))) else {
        return Ok(placed);
    };
    let mut all: Vec<f64> = numbers(uv.values()).collect();
    for Placement { faces, scale, offset } in placements {
        for corner in runs::now(surface, faces).flat_map(|face| surface.face_corners(face)) {
            (0..2).for_each(|axis| {
                all[corner * width + axis] = all[corner * width + axis] * scale[axis] + offset[axis]
            });
        }
    }
    placed.set_attribute(Attribute::new(
        Attribute::UV,
        Domain::Corner,
        width,
        Scalar::F64.collect(all),
    )?)?;
    Ok(placed)
}

/// For each face the index of its texture, or -1.
pub(crate) fn texture_of_faces(surface: &Surface) -> Vec<i32> {
    let mut indices = vec![-1; surface.face_count()];
    for (index, texture) in named_textures(surface).iter().enumerate() {
        texture.faces.iter().for_each(|&face| indices[face as usize] = index as i32);
    }
    indices
}

/// The real folder of a file, which need not exist itself.
pub(crate) fn real_folder(file: &Path) -> PathBuf {
    folder_of(file).canonicalize().unwrap_or_else(|_| folder_of(file).to_owned())
}

/// The file that a reference names, allowing for quotes, escaped spaces and paths from another computer.
pub(crate) fn resolve(folder: &Path, reference: &str) -> PathBuf {
    let reference = reference.trim_matches('"').replace("\\ ", " ").replace('\\', "/");
    let stated = folder.join(&reference);
    let beside = stated.file_name().map(|name| folder.join(name));
    beside.filter(|beside| !stated.exists() && beside.exists()).unwrap_or(stated)
}

/// A reference to `target` for a file in the real folder `from`.
pub(crate) fn reference(from: &Path, target: &Path) -> String {
    let target = real_folder(target).join(target.file_name().unwrap_or_default());
    // No relative path leads to another drive.
    let is_near = from.components().next() == target.components().next();
    match pathdiff::diff_paths(&target, from).filter(|_| is_near) {
        Some(path) => path.iter().map(|step| step.to_string_lossy()).collect::<Vec<_>>().join("/"),
        None => target.to_string_lossy().into_owned(),
    }
}
