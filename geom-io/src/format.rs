//! The formats, and how a file's name tells them apart.

use crate::{
    Error, Result,
    error::{expected, quote},
};
use std::{fmt, path::Path, str::FromStr};

/// A file format. Each needs its cargo feature, and all are on by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Stanford polygon files, `.ply`.
    Ply,
    /// Wavefront files with their material libraries, `.obj`.
    Obj,
    /// Geomview object files, `.off`.
    Off,
    /// Stereolithography files, `.stl`.
    Stl,
    /// Text with one point a line: `.xyz`, `.txt`, `.asc` and others.
    Xyz,
    /// Text with commas and a header row, `.csv`.
    Csv,
    /// Text with a count of points on its first line, `.pts`.
    Pts,
    /// Point Cloud Library files, `.pcd`.
    Pcd,
    /// ASPRS lidar files, `.las`.
    Las,
    /// Compressed lidar files, `.laz`.
    Laz,
    /// ASTM E2807 files of scans with their poses, `.e57`.
    E57,
    /// Leica's text files of gridded scans, `.ptx`.
    Ptx,
    /// Binary glTF scenes, `.glb`.
    Glb,
    /// glTF scenes as JSON, `.gltf`.
    Gltf,
    /// 3D Manufacturing Format packages, `.3mf`.
    ThreeMf,
    /// Raw lidar sweeps, with four or five floats a point, `.bin`.
    Bin,
    /// 16-bit depth images, `.png`.
    Png,
}

/// Each format's extensions, the usual one first, and whether it is built in.
const FORMATS: [(Format, &[&str], bool); 17] = [
    (Format::Ply, &["ply"], cfg!(feature = "ply")),
    (Format::Obj, &["obj"], cfg!(feature = "obj")),
    (Format::Off, &["off", "coff", "noff"], cfg!(feature = "off")),
    (Format::Stl, &["stl"], cfg!(feature = "stl")),
    (Format::Xyz, &["xyz", "txt", "asc", "tsv", "xyzn", "xyzrgb", "pwn"], cfg!(feature = "xyz")),
    (Format::Csv, &["csv"], cfg!(feature = "xyz")),
    (Format::Pts, &["pts"], cfg!(feature = "xyz")),
    (Format::Pcd, &["pcd"], cfg!(feature = "pcd")),
    (Format::Las, &["las"], cfg!(feature = "las")),
    (Format::Laz, &["laz"], cfg!(feature = "las")),
    (Format::E57, &["e57"], cfg!(feature = "e57")),
    (Format::Ptx, &["ptx"], cfg!(feature = "ptx")),
    (Format::Glb, &["glb"], cfg!(feature = "gltf")),
    (Format::Gltf, &["gltf"], cfg!(feature = "gltf")),
    (Format::ThreeMf, &["3mf"], cfg!(feature = "threemf")),
    (Format::Bin, &["bin"], cfg!(feature = "sweep")),
    (Format::Png, &["png"], cfg!(feature = "depth")),
];

impl Format {
    /// The format that a file's extension names, in any letter case.
    ///
    /// # Errors
    /// If there is no such format. The message lists those that there are.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let format = match path.extension() {
            Some(extension) => extension.to_string_lossy().parse(),
            None => Err(unknown("the name has no extension to tell its format")),
        };
        format.map_err(|error| error.in_file(path))
    }

    /// The usual extension, without a dot.
    pub fn extension(self) -> &'static str {
        FORMATS.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.1[0])
    }

    /// Whether the format has faces.
    pub fn holds_meshes(self) -> bool {
        matches!(
            self,
            Self::Ply | Self::Obj | Self::Off | Self::Stl | Self::Glb | Self::Gltf | Self::ThreeMf
        )
    }

    /// Whether the format can hold points without faces.
    pub fn holds_clouds(self) -> bool {
        !matches!(self, Self::Stl | Self::ThreeMf)
    }

    /// The ways in which the format can store its numbers.
    pub fn storages(self) -> &'static [Storage] {
        match self {
            Self::Ply | Self::Stl => &[Storage::Text, Storage::Binary],
            Self::Pcd => &[Storage::Text, Storage::Binary, Storage::Compressed],
            Self::Las | Self::E57 | Self::Glb | Self::Bin => &[Storage::Binary],
            Self::Laz | Self::ThreeMf | Self::Png => &[Storage::Compressed],
            _ => &[Storage::Text],
        }
    }

    /// The format that stands for all those with the same reader and writer.
    pub(crate) fn family(self) -> Self {
        match self {
            Self::Csv | Self::Pts => Self::Xyz,
            Self::Laz => Self::Las,
            Self::Gltf => Self::Glb,
            other => other,
        }
    }

    /// Whether a file is held whole in memory, and written back by changing the one that was read.
    pub fn is_container(self) -> bool {
        matches!(
            self.family(),
            Self::E57 | Self::Ptx | Self::Glb | Self::ThreeMf | Self::Bin | Self::Png
        )
    }

    /// The axis that points up, in the formats that agree on one.
    pub(crate) fn up_axis(self) -> Option<char> {
        match self.family() {
            Self::Glb => Some('y'),
            Self::Las | Self::E57 | Self::Ptx | Self::ThreeMf | Self::Bin => Some('z'),
            _ => None,
        }
    }

    /// The format that a file's first bytes announce.
    pub(crate) fn from_magic(start: &[u8]) -> Option<Self> {
        let marks: [(&[u8], Self); 7] = [
            (b"ASTM-E57", Self::E57),
            (b"glTF\x02", Self::Glb),
            (b"ply\n", Self::Ply),
            (b"ply\r", Self::Ply),
            (b"LASF\0", Self::Las),
            (b"# .PCD", Self::Pcd),
            (b"OFF\n", Self::Off),
        ];
        marks.into_iter().find(|(mark, _)| start.starts_with(mark)).map(|(_, format)| format)
    }
}

fn unknown(cause: &str) -> Error {
    let built = FORMATS.iter().filter(|entry| entry.2);
    let known: Vec<&str> = built.flat_map(|entry| entry.1.iter().take(3).copied()).collect();
    Error::unsupported(format!("{cause}; the formats are {}", known.join(", ")))
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim_start_matches('.').to_ascii_lowercase();
        let entry = FORMATS.iter().find(|entry| entry.2 && entry.1.contains(&name.as_str()));
        entry
            .map(|entry| entry.0)
            .ok_or_else(|| unknown(&format!("unknown format {}", quote(text))))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.extension().to_ascii_uppercase())
    }
}

/// How numbers are stored, in a format that offers a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Storage {
    /// As text.
    Text,
    /// As bytes.
    Binary,
    /// As compressed bytes, which PCD offers.
    Compressed,
}

impl FromStr for Storage {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "text" | "ascii" => Ok(Self::Text),
            "binary" => Ok(Self::Binary),
            "compressed" => Ok(Self::Compressed),
            _ => Err(expected("text, binary or compressed", text)),
        }
    }
}
