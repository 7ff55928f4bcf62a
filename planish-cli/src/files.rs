//! Models and pictures, read and written as the flags ask.

use crate::{
    args::Reading,
    console::{Console, grouped},
    failure::Usage,
};
use anyhow::{Context as _, Result, ensure};
use planish::{
    Kind, Surface,
    geom_io::{self, Format, ReadOptions, Storage, WriteOptions},
    image::{DynamicImage, ImageFormat},
};
use std::{io::Cursor, path::Path};

pub fn read(path: &Path, reading: &Reading, console: &Console) -> Result<Surface> {
    let mut options = ReadOptions::default();
    options.format = reading.format;
    options.columns.clone_from(&reading.columns);
    options.decimal = reading.decimal;
    options.encoding = reading.encoding;
    Ok(geom_io::read_with(path, &options, &console.cx.part(0.0, 0.05))?)
}

pub fn write(
    surface: &Surface,
    path: &Path,
    storage: Option<Storage>,
    console: &Console,
) -> Result<()> {
    let mut options = WriteOptions::default();
    options.storage = storage;
    let cx = console.cx.part(0.95, 1.0);
    Ok(console.writing(|| geom_io::write_with(surface, path, &options, &cx))?)
}

pub fn write_picture(picture: DynamicImage, path: &Path, console: &Console) -> Result<()> {
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, ImageFormat::Png).with_context(|| path.display().to_string())?;
    Ok(console
        .writing(|| geom_io::write_atomically(path, |file| file.write_all(bytes.get_ref())))?)
}

/// Refuses, before any work, a model that could not be written.
pub fn check_output(path: &Path) -> Result<Format> {
    let format = Format::from_path(path).map_err(|error| Usage(error.to_string()))?;
    check_place(path).map(|()| format)
}

/// Refuses, before any work, a picture that could not be written.
pub fn check_picture(path: &Path) -> Result<()> {
    let png = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("png"));
    ensure!(png, Usage(format!("{}: a picture's name must end in .png", path.display())));
    check_place(path)
}

fn check_place(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), "{}: is a folder", path.display());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    ensure!(folder.is_none_or(Path::is_dir), "{}: its folder does not exist", path.display());
    Ok(())
}

/// A model in a few words.
pub fn describe(surface: &Surface) -> String {
    let (vertices, faces) = (grouped(surface.positions().len()), grouped(surface.face_count()));
    match surface.kind() {
        Kind::Mesh => format!("a mesh of {vertices} vertices and {faces} faces"),
        Kind::Cloud => format!("a cloud of {vertices} points"),
    }
}
