//! What the caller may settle about a file.

use crate::{Error, Format, Result, Storage, error::expected};
use derive_setters::Setters;
use geom_core::Units;
use std::{path::PathBuf, str::FromStr};

/// Settles what a file leaves open. By default everything is worked out from the file.
#[derive(Clone, Debug, Default, PartialEq, Setters)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct ReadOptions {
    /// The format, whatever the file's name says (`--format`).
    pub format: Option<Format>,
    /// What each column of a text cloud or a raw sweep holds (`--columns`).
    pub columns: Option<Columns>,
    /// The decimal mark of a text cloud (`--decimal`).
    pub decimal: Option<DecimalMark>,
    /// The encoding of a text file with no byte order mark (`--encoding`).
    pub encoding: Option<Encoding>,
    /// What the coordinates measure, whatever the file says (`--units`).
    pub units: Option<Units>,
    /// A folder from which the model may take materials, images and buffers, besides its own
    /// (`--confine`). No other file is read, whatever the model names and wherever links lead.
    pub confine: Option<PathBuf>,
    /// The camera of a depth image (`--intrinsics`).
    pub intrinsics: Option<Intrinsics>,
    /// The units of a depth image in a metre (`--depth-scale`). By default 1000.
    pub depth_scale: Option<f64>,
}

/// How to write a file. By default it is written as the surface's own file was.
#[derive(Clone, Debug, Default, PartialEq, Setters)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct WriteOptions {
    /// The format, whatever the file's name says.
    pub format: Option<Format>,
    /// Text or binary, for PLY, STL and PCD (`--storage`).
    pub storage: Option<Storage>,
    /// Keeps a LAS file's scale and offset, even where they round a move away (`--keep-scale`).
    pub keep_scale: bool,
    /// The whole that the surface is a part of.
    pub extent: Option<crate::Extent>,
    /// The camera that a cloud with no pixel grid is projected through, for a depth image.
    pub intrinsics: Option<Intrinsics>,
    /// The units of a depth image in a metre. By default as it was read, or else 1000.
    pub depth_scale: Option<f64>,
}

/// A pinhole camera's focal lengths and principal point in pixels, parsed from `FX,FY,CX,CY`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intrinsics {
    pub(crate) focal: [f64; 2],
    pub(crate) centre: [f64; 2],
}

impl Intrinsics {
    /// The centre of the first pixel is at 0, 0.
    ///
    /// # Errors
    /// Unless all are within a billion, and no focal length is near 0.
    pub fn new(fx: f64, fy: f64, cx: f64, cy: f64) -> Result<Self> {
        if [fx, fy, cx, cy].iter().all(|x| x.abs() < 1e9) && fx.abs().min(fy.abs()) > 1e-3 {
            return Ok(Self { focal: [fx, fy], centre: [cx, cy] });
        }
        Err(expected(
            "finite intrinsics whose focal lengths are not 0",
            &format!("{fx},{fy},{cx},{cy}"),
        ))
    }
}

impl FromStr for Intrinsics {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers: Option<Vec<f64>> = text.split(',').map(|x| x.trim().parse().ok()).collect();
        match numbers.as_deref() {
            Some(&[fx, fy, cx, cy]) => Self::new(fx, fy, cx, cy),
            _ => Err(expected("FX,FY,CX,CY in pixels, such as 525,525,319.5,239.5", text)),
        }
    }
}

/// The sign between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in `1.5`.
    Point,
    /// As in `1,5`.
    Comma,
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "point" | "dot" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(expected("point or comma", text)),
        }
    }
}

/// A text encoding, parsed from a label such as `utf-16le`, `windows-1251` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(text.as_bytes());
        encoding.map(Self).ok_or_else(|| expected("an encoding such as windows-1252", text))
    }
}

/// The names of a text cloud's columns, parsed from a list such as `id,y,x,z,_,r,g,b`.
///
/// `_` skips a column. Columns beyond the list are kept under their own names or numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(pub(crate) Vec<String>);

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<&str> = if text.contains(',') {
            text.split(',').collect()
        } else {
            text.split_whitespace().collect()
        };
        let names: Vec<String> = names.into_iter().map(|name| name.trim().to_owned()).collect();
        let once = |axis| names.iter().filter(|name| name.eq_ignore_ascii_case(axis)).count() == 1;
        if !["x", "y", "z"].into_iter().all(once) {
            return Err(expected(
                "a list with x, y and z once each, such as x,y,z,_,intensity",
                text,
            ));
        }
        Ok(Self(names))
    }
}
