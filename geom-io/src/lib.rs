#![doc = include_str!("../README.md")]
// The formats share their helpers, so a build with only some of them leaves a few unused.
#![cfg_attr(
    not(all(
        feature = "depth",
        feature = "e57",
        feature = "gltf",
        feature = "ptx",
        feature = "sweep",
        feature = "threemf",
        feature = "las",
        feature = "obj",
        feature = "off",
        feature = "pcd",
        feature = "ply",
        feature = "stl",
        feature = "xyz"
    )),
    allow(unused)
)]

mod atomic;
mod colour;
mod container;
mod crs;
mod error;
mod faces;
mod format;
mod gaps;
mod grid;
mod losses;
mod material;
mod named;
mod options;
mod output;
mod parts;
mod precision;
mod records;
mod runs;
mod scalar;
mod source;
mod splats;
mod table;
mod temporary;
mod texture;
mod whole;
mod words;

#[cfg(feature = "depth")]
mod depth;
#[cfg(feature = "e57")]
mod e57;
#[cfg(feature = "gltf")]
mod gltf;
#[cfg(feature = "las")]
mod las;
#[cfg(feature = "obj")]
mod obj;
#[cfg(feature = "off")]
mod off;
#[cfg(feature = "pcd")]
mod pcd;
#[cfg(feature = "ply")]
mod ply;
#[cfg(feature = "ptx")]
mod ptx;
#[cfg(feature = "stl")]
mod stl;
#[cfg(feature = "sweep")]
mod sweep;
#[cfg(feature = "threemf")]
mod threemf;
#[cfg(any(feature = "e57", feature = "threemf"))]
mod xml;
#[cfg(feature = "xyz")]
mod xyz;

pub use atomic::{Draft, check_writable, write_atomically};
pub use crs::CoordinateSystem;
pub use error::{Error, ErrorKind, Place, Result};
pub use format::{Format, Storage};
pub use material::materials;
pub use named::named_files;
pub use options::{Columns, DecimalMark, Encoding, Intrinsics, ReadOptions, WriteOptions};
pub use parts::{Extent, Outline, draft_parts, outline, read_parts};
pub use records::{
    Material, Texture, attribute_names, coordinate_system, inherit_coordinate_system,
};
pub use splats::{SparingSplats, are_splats};
pub use temporary::abandon_writes;
pub use texture::{textures, with_placed_textures};

pub use whole::is_whole;

use geom_core::{Context, Kind, Point, Surface, Units};
use output::Output;
use records::{Input, Records};
use source::Source;
use std::{
    fs::File,
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

/// Reads a mesh or a cloud, in the format that the file's name gives.
///
/// # Errors
/// If the file cannot be read, or is damaged or ambiguous.
pub fn read(path: impl AsRef<Path>) -> Result<Surface> {
    read_with(path, &ReadOptions::default(), &Context::default())
}

/// As [`read`], with options, and a context for warnings, progress and cancellation.
///
/// # Errors
/// As [`read`], or if the work is cancelled.
pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions, cx: &Context) -> Result<Surface> {
    let path = path.as_ref();
    read_file(path, options, cx).map_err(|error| error.in_file(path))
}

/// Opens a file and tells its format.
fn open<'a>(path: &'a Path, options: &'a ReadOptions, cx: &'a Context) -> Result<Input<'a>> {
    let file = File::open(path)?;
    let size = Some(file.metadata()?).filter(|file| file.is_file()).map(|file| file.len());
    let mut source = Source::new(file, size, cx);
    let start = source.peek(8)?;
    if start.is_empty() {
        return Err(Place::Byte(0).fault("the file is empty"));
    }
    let format = match (options.format, Format::from_path(path), Format::from_magic(start)) {
        (Some(given), ..) => given,
        // The title of an STL file can be anything, and so can the start of a raw sweep.
        (None, Ok(named @ (Format::Stl | Format::Bin)), _) => named,
        (None, _, Some(announced)) => announced,
        (None, named, None) => named?,
    };
    let real = |folder: &PathBuf| {
        folder.canonicalize().map_err(|error| Error::from(error).in_file(folder))
    };
    let records = Records {
        format: Some(format),
        folder: texture::real_folder(path),
        wider_folder: options.confine.as_ref().map(real).transpose()?,
        ..Records::default()
    };
    Ok(Input { source, path, options, records, cx })
}

fn read_file(path: &Path, options: &ReadOptions, cx: &Context) -> Result<Surface> {
    let mut input = open(path, options, cx)?;
    let format = input.records.format.map_or_else(|| Format::from_path(path), Ok)?;
    let has_columns = matches!(format.family(), Format::Xyz | Format::Bin);
    if !has_columns && (options.columns.is_some() || options.decimal.is_some()) {
        input.warn(format!("`columns` and `decimal` are for text clouds, not for {format} files"));
    }
    let surface: Surface = match format {
        #[cfg(feature = "las")]
        Format::Las | Format::Laz => las::read(&mut input),
        #[cfg(feature = "obj")]
        Format::Obj => obj::read(&mut input),
        #[cfg(feature = "off")]
        Format::Off => off::read(&mut input),
        #[cfg(feature = "pcd")]
        Format::Pcd => pcd::read(&mut input),
        #[cfg(feature = "ply")]
        Format::Ply => ply::read(&mut input),
        #[cfg(feature = "stl")]
        Format::Stl => stl::read(&mut input),
        #[cfg(feature = "xyz")]
        Format::Xyz | Format::Csv | Format::Pts => xyz::read(&mut input),
        #[cfg(feature = "depth")]
        Format::Png => depth::read(&mut input),
        #[cfg(feature = "e57")]
        Format::E57 => e57::read(&mut input),
        #[cfg(feature = "gltf")]
        Format::Glb | Format::Gltf => gltf::read(&mut input),
        #[cfg(feature = "ptx")]
        Format::Ptx => ptx::read(&mut input),
        #[cfg(feature = "sweep")]
        Format::Bin => sweep::read(&mut input),
        #[cfg(feature = "threemf")]
        Format::ThreeMf => threemf::read(&mut input),

        #[allow(unreachable_patterns)]
        _ => Err(not_built(format)),
    }?;
    input.records.textures.iter().for_each(|texture| _ = input.may_open(&texture.path));
    Ok(complete(surface, input.records, options))
}

/// Gives a surface that was just read its units and its records.
fn complete(mut surface: Surface, mut records: Records, options: &ReadOptions) -> Surface {
    if records.precision == precision::Precision::Single {
        let bounds = surface.bounds();
        records.largest_single = Some(bounds.min.amax().max(bounds.max.amax()));
    }
    records.states_unit = surface.units() != Units::Unknown;
    surface.set_units(options.units.unwrap_or(surface.units()));
    records.as_read = records.format.is_some_and(Format::is_container).then(|| surface.clone());
    surface.set_records(records);
    surface
}

/// Writes a surface in the format that the file's name gives, whole or not at all.
///
/// What the format cannot hold is left out; [`write_with`] tells what that is.
///
/// # Errors
/// If the format is unknown or cannot hold such a surface, or the file cannot be written.
pub fn write(surface: &Surface, path: impl AsRef<Path>) -> Result<()> {
    write_with(surface, path, &WriteOptions::default(), &Context::default())
}

/// As [`write`](write()), with options, and a context for warnings and cancellation.
///
/// # Errors
/// As [`write`](write()), or if the work is cancelled.
pub fn write_with(
    surface: &Surface,
    path: impl AsRef<Path>,
    options: &WriteOptions,
    cx: &Context,
) -> Result<()> {
    let path = path.as_ref();
    draft(surface, path, options, cx)?.commit()?;
    if attribute_names(surface).iter().any(|name| name == losses::WAVEFORMS)
        && Format::from_path(path).is_ok_and(|format| format.family() == Format::Las)
        && !path.with_extension("wdp").exists()
    {
        records::warn(
            cx,
            path,
            "the waveforms are in the input's .wdp file, which must be copied beside it",
        );
    }
    Ok(())
}

/// As [`write_with`], but the file takes its place only once it is committed.
///
/// # Errors
/// As [`write_with`].
pub fn draft(
    surface: &Surface,
    path: impl AsRef<Path>,
    options: &WriteOptions,
    cx: &Context,
) -> Result<Draft> {
    let (path, blank) = (path.as_ref(), Records::default());
    let format = options.format.map_or_else(|| Format::from_path(path), Ok)?;
    let records = surface.records().unwrap_or(&blank);
    let converted =
        container::in_metres(surface, records, format, cx).map_err(|error| error.in_file(path))?;
    let output = Output {
        surface: converted.as_ref().unwrap_or(surface),
        records,
        format,
        options,
        path,
        cx,
        taken: Default::default(),
    };
    if let Some(storage) = options.storage.filter(|storage| !format.storages().contains(storage)) {
        let cause =
            format!("{format} files cannot be stored as {}", format!("{storage:?}").to_lowercase());
        return Err(Error::unsupported(cause).in_file(path));
    }
    Draft::of_file(path, |file| {
        let mut out = BufWriter::with_capacity(64 << 10, file);
        match format {
            #[cfg(feature = "las")]
            Format::Las | Format::Laz => las::write(&output, &mut out),
            #[cfg(feature = "obj")]
            Format::Obj => obj::write(&output, &mut out),
            #[cfg(feature = "off")]
            Format::Off => off::write(&output, &mut out),
            #[cfg(feature = "pcd")]
            Format::Pcd => pcd::write(&output, &mut out),
            #[cfg(feature = "ply")]
            Format::Ply => ply::write(&output, &mut out),
            #[cfg(feature = "stl")]
            Format::Stl => stl::write(&output, &mut out),
            #[cfg(feature = "xyz")]
            Format::Xyz | Format::Csv | Format::Pts => xyz::write(&output, &mut out),
            #[cfg(feature = "depth")]
            Format::Png => depth::write(&output, &mut out),
            #[cfg(feature = "e57")]
            Format::E57 => e57::write(&output, &mut out),
            #[cfg(feature = "gltf")]
            Format::Glb | Format::Gltf => gltf::write(&output, &mut out),
            #[cfg(feature = "ptx")]
            Format::Ptx => ptx::write(&output, &mut out),
            #[cfg(feature = "sweep")]
            Format::Bin => sweep::write(&output, &mut out),
            #[cfg(feature = "threemf")]
            Format::ThreeMf => threemf::write(&output, &mut out),

            #[allow(unreachable_patterns)]
            _ => Err::<(), _>(not_built(format)),
        }?;
        out.flush()?;
        output.warn_of_losses();
        Ok(cx.check()?)
    })
}

/// Moves a cloud's points to where a file would hold them, if it would round them noticeably: on a
/// LAS scale that is kept, in a depth image's units, or in the 32 bits that the input had.
///
/// # Errors
/// If the format is unknown.
pub fn round_as_stored(
    surface: &mut Surface,
    path: impl AsRef<Path>,
    options: &WriteOptions,
    cx: &Context,
) -> Result<()> {
    let path = path.as_ref();
    let format = options.format.map_or_else(|| Format::from_path(path), Ok)?;
    let Some(records) = surface.records().filter(|_| surface.kind() == Kind::Cloud) else {
        return Ok(());
    };
    let output = Output { surface, records, format, options, path, cx, taken: Default::default() };
    let rounded = match format {
        #[cfg(feature = "las")]
        Format::Las | Format::Laz => las::rounded(&output),
        #[cfg(feature = "depth")]
        Format::Png => depth::rounded(&output),
        #[cfg(feature = "pcd")]
        Format::Pcd => pcd::rounded(&output),
        Format::Bin if output.is_native() => Some(precision::singles(surface)),
        _ => None,
    };
    Ok(rounded.map_or(Ok(()), |positions| surface.set_positions(positions))?)
}

fn not_built(format: Format) -> Error {
    Error::unsupported(format!("this program was built without {format} files"))
}
