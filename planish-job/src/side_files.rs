//! Files that belong to a scan by their name, and go where it goes.

use crate::{Error, files::resolved};
use geom_core::Context;
use geom_io::{Draft, Format};
use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

/// A coordinate system is a page of text.
const LARGEST_PRJ: u64 = 1 << 20;

/// Each side file that the output lacks, with the place of its copy: the coordinate system in a
/// `.prj` file, and a LAS file's waveforms in a `.wdp` file.
pub(crate) fn of(input: &Path, output: &Path) -> Vec<[PathBuf; 2]> {
    let is_las = matches!(Format::from_path(output), Ok(Format::Las | Format::Laz));
    let find = |extension: &str| {
        let names = [extension.to_owned(), extension.to_uppercase()];
        let name = names.into_iter().find(|name| input.with_extension(name).is_file())?;
        let [source, copy] = [input, output].map(|path| path.with_extension(&name));
        // A link could pass off any file as the scan's.
        let is_beside =
            resolved(&source) == resolved(input).with_extension(&name) || !source.is_symlink();
        let is_there = resolved(&source) == resolved(&copy)
            || small_file(&source).is_some_and(|own| Some(own) == small_file(&copy));
        (is_beside && !is_there).then_some([source, copy])
    };
    let extensions = [keeps_units(input, output).then_some("prj"), is_las.then_some("wdp")];
    extensions.into_iter().flatten().filter_map(find).collect()
}

/// A new container is in a unit of its own, which the input's system need not have.
fn keeps_units(input: &Path, output: &Path) -> bool {
    let [from, to] = [input, output].map(|path| Format::from_path(path).ok());
    from == to || !to.is_some_and(Format::is_container)
}

/// Warns of a `.prj` file that cannot go along.
pub(crate) fn warn_of_loss(input: &Path, output: &Path, cx: &Context) {
    if !keeps_units(input, output)
        && ["prj", "PRJ"].iter().any(|own| input.with_extension(own).is_file())
    {
        cx.warn(format!(
            "{}: the coordinate system in the input's .prj file is left out",
            output.display()
        ));
    }
}

fn small_file(path: &Path) -> Option<Vec<u8>> {
    path.metadata().ok().filter(|file| file.is_file() && file.len() <= LARGEST_PRJ)?;
    fs::read(path).ok()
}

pub(crate) fn draft([source, copy]: &[PathBuf; 2]) -> Result<Draft, Error> {
    Ok(Draft::new(copy, |file| io::copy(&mut File::open(source)?, file).map(drop))?)
}
