//! Clouds that are read and written one part at a time, so that none need fit in memory.

use crate::{
    Draft, Error, Format, ReadOptions, Result, Storage, WriteOptions, output::Output,
    records::Records,
};
use geom_core::{Bounds, Context, Surface};
use std::{fs::File, path::Path};

/// What the header of a file that can be read in parts says.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The file's format.
    pub format: Format,
    /// The number of points.
    pub count: usize,
    /// The bytes of one point, uncompressed.
    pub record_size: usize,
    /// The box round the points, if it is stated.
    pub bounds: Option<Bounds>,
    /// The steps of a LAS file's coordinates.
    pub scale: Option<[f64; 3]>,
}

impl Outline {
    /// Whether the file's parts can be written, one by one, in this format and with these options.
    pub fn can_be_written(&self, format: Format, options: &WriteOptions) -> bool {
        format.family() == self.format.family()
            && options
                .storage
                .is_none_or(|own| own != Storage::Text && format.storages().contains(&own))
    }
}

/// The whole that a surface is a part of. It settles how coordinates are stored, alike for all parts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extent {
    /// A box that holds all parts.
    pub bounds: Bounds,
    /// The distance between points, in the surface's local frame.
    pub spacing: f64,
    /// Whether points may have left the places that their files gave.
    pub moved: bool,
    /// The steps of LAS coordinates to start from, in place of the file's own.
    pub scale: Option<[f64; 3]>,
}

impl Extent {
    /// With each file's own scale.
    pub fn new(bounds: Bounds, spacing: f64, moved: bool) -> Self {
        Self { bounds, spacing, moved, scale: None }
    }
}

/// What a reader gives each part to, with the records that it has so far.
pub(crate) type Sink<'a> = dyn FnMut(Surface, Records) -> Result<()> + 'a;

/// A format's writer of parts.
pub(crate) trait PartWriter {
    fn write(&mut self, part: &Output<'_>, file: &mut File) -> Result<()>;

    fn finish(&mut self, file: &mut File) -> Result<()>;
}

/// The outline of a LAS or LAZ file, or of a binary PLY file that holds only points.
///
/// Any other file has none, and nor has one whose header cannot be read.
pub fn outline(path: impl AsRef<Path>, options: &ReadOptions) -> Option<Outline> {
    let (path, cx) = (path.as_ref(), Context::default());
    // Looking into a pipe would take its first bytes.
    let mut input = path.is_file().then(|| crate::open(path, options, &cx).ok())??;
    match input.records.format? {
        #[cfg(feature = "las")]
        format @ (Format::Las | Format::Laz) => crate::las::outline(&mut input.source, format),
        #[cfg(feature = "ply")]
        Format::Ply => crate::ply::outline(&mut input.source),
        _ => None,
    }
}

/// Hands `each` a file that has an [`outline`], as clouds of about `size` points, in order.
///
/// # Errors
/// The first error of `each`, or as [`read_with`](crate::read_with).
pub fn read_parts<E: From<Error>>(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    size: usize,
    cx: &Context,
    mut each: impl FnMut(Surface) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let (path, mut failure) = (path.as_ref(), None);
    let mut sink = |part, records| -> Result<()> {
        let stop = |error| (failure = Some(error), geom_core::Error::Cancelled.into()).1;
        each(crate::complete(part, records, options)).map_err(stop)
    };
    let result = crate::open(path, options, cx).and_then(|mut input| match input.records.format {
        #[cfg(feature = "las")]
        Some(Format::Las | Format::Laz) => {
            crate::las::read_parts(&mut input, size.max(1), &mut sink)
        }
        #[cfg(feature = "ply")]
        Some(Format::Ply) => crate::ply::read_parts(&mut input, size.max(1), &mut sink),
        _ => Err(not_in_parts()),
    });
    failure.map_or_else(|| Ok(result.map_err(|error| error.in_file(path))?), Err)
}

/// Drafts one file of the clouds that `fill` hands to its argument.
///
/// They are the [parts](read_parts) of one file, with the same attributes, and no more points in all
/// than it had. `options` need an [`extent`](WriteOptions::extent).
///
/// # Errors
/// The error of `fill`; or if the parts [cannot be written so](Outline::can_be_written).
pub fn draft_parts<E: From<Error>>(
    path: impl AsRef<Path>,
    options: &WriteOptions,
    cx: &Context,
    fill: impl FnOnce(&mut dyn FnMut(&Surface) -> Result<()>) -> std::result::Result<(), E>,
) -> std::result::Result<Draft, E> {
    let (path, mut failure) = (path.as_ref(), None);
    let format = options.format.map_or_else(|| Format::from_path(path), Ok)?;
    let result = Draft::of_file(path, |file| {
        let mut writer: Box<dyn PartWriter> = match format {
            _ if options.extent.is_none() => {
                Err(Error::unsupported("parts need the extent of their whole"))
            }
            #[cfg(feature = "las")]
            Format::Las | Format::Laz => {
                Ok(Box::new(crate::las::Parts::default()) as Box<dyn PartWriter>)
            }
            #[cfg(feature = "ply")]
            Format::Ply => Ok(Box::new(crate::ply::Parts::default()) as _),
            _ => Err::<Box<dyn PartWriter>, _>(not_in_parts()),
        }?;
        let filled = fill(&mut |surface| {
            let records = surface.records().ok_or_else(not_in_parts)?;
            let part =
                Output { surface, records, format, options, path, cx, taken: Default::default() };
            let suits =
                part.is_native() && part.storage() != Storage::Text && surface.face_count() == 0;
            if suits {
                writer.write(&part, file).map(|()| part.warn_of_losses())
            } else {
                Err(not_in_parts())
            }
            .map_err(|error| error.in_file(path))
        });
        failure = filled.err();
        if failure.is_some() {
            return Err(geom_core::Error::Cancelled.into());
        }
        writer.finish(file)?;
        Ok(cx.check()?)
    });
    failure.map_or_else(|| Ok(result?), Err)
}

pub(crate) fn not_in_parts() -> Error {
    Error::unsupported(
        "only clouds in LAS, LAZ and binary PLY go in parts, and they keep their format",
    )
}

pub(crate) fn parts_differ() -> Error {
    Error::unsupported("the parts of the cloud differ in their fields")
}
