//! The groups of options that commands share.

use clap::Args;
use planish::{
    Length, Units,
    geom_io::{Columns, DecimalMark, Encoding, Format, Intrinsics, Storage},
    geom_render::Up,
};
use std::path::PathBuf;

#[derive(Args, Default)]
pub struct Files {
    /// The mesh or cloud to read, or a folder of them
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write; its ending gives the format. For a folder, the folder to fill
    #[arg(value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
    /// Write text, binary or compressed [default: as the input]
    #[arg(long, help_heading = "Files")]
    pub storage: Option<Storage>,
    /// Keep a LAS file's scale and offset, even where they round a move away
    #[arg(long, help_heading = "Files")]
    pub keep_scale: bool,
    /// Write a folder's files in this format, such as laz [default: each as it was]
    #[arg(long, value_name = "FORMAT", help_heading = "Projects")]
    pub to: Option<Format>,
    /// Pass over the files whose output is whole and up to date, so that a stopped run can go on
    #[arg(long, help_heading = "Projects")]
    pub skip_existing: bool,
    /// Take at most this much memory, such as 600MB; work in blocks, on disk if need be [default: what is free]
    #[arg(long, value_name = "SIZE", value_parser = planish::job::parse_size, help_heading = "Projects")]
    pub memory: Option<u64>,
    /// Keep blocks in this folder while they are worked on [default: that of OUT]
    #[arg(long, value_name = "FOLDER", help_heading = "Projects")]
    pub scratch: Option<PathBuf>,
}

/// What settles an ambiguous file.
#[derive(Args, Default)]
pub struct Reading {
    /// The input's format, where its ending does not tell
    #[arg(long, help_heading = "Files")]
    pub format: Option<Format>,
    /// The columns of a text cloud or a raw sweep, such as x,y,z,_,intensity
    #[arg(long, value_name = "NAMES", help_heading = "Files")]
    pub columns: Option<Columns>,
    /// The decimal mark of a text cloud: point or comma
    #[arg(long, value_name = "MARK", help_heading = "Files")]
    pub decimal: Option<DecimalMark>,
    /// The encoding of a text file, such as utf-16le or windows-1252
    #[arg(long, value_name = "NAME", help_heading = "Files")]
    pub encoding: Option<Encoding>,
    /// What the coordinates measure: m, cm, mm, um, ft, us-ft, in or degrees [default: as the file says]
    #[arg(long, value_name = "UNIT", help_heading = "Files")]
    pub units: Option<Units>,
    /// Let the model take materials and images from this folder too [default: only from its own]
    #[arg(long, value_name = "FOLDER", require_equals = true, help_heading = "Files")]
    pub confine: Option<Option<PathBuf>>,
    /// The camera of a depth image, in pixels, such as 525,525,319.5,239.5
    #[arg(long, value_name = "FX,FY,CX,CY", allow_hyphen_values = true, help_heading = "Files")]
    pub intrinsics: Option<Intrinsics>,
    /// A depth image's units in a metre, such as 5000 [default: 1000, for millimetres]
    #[arg(long, value_name = "N", value_parser = positive, help_heading = "Files")]
    pub depth_scale: Option<f64>,
}

#[derive(Args, Default)]
pub struct Job {
    #[command(flatten)]
    pub files: Files,
    /// Also draw the model before and after, how far each point moved, and what was removed
    #[arg(long, value_name = "FILE.png", display_order = 80)]
    pub preview: Option<PathBuf>,
    /// Also write a page for the browser: the model before and after in 3D, with the account
    #[arg(long, value_name = "FILE.html", display_order = 81)]
    pub report: Option<PathBuf>,
    /// The folder's files are parts of one cloud: work on each with a margin from its neighbours
    #[arg(long, help_heading = "Projects")]
    pub tiles: bool,
    /// Run the networks, quadrics and Quick Shift on: cpu, gpu, or a name from `planish devices` [default: cpu]
    #[arg(long, value_name = "NAME", help_heading = "Projects")]
    pub device: Option<String>,
    /// Print the account of what was found and done, as JSON
    #[arg(long, display_order = 82)]
    pub json: bool,
    /// Where the scanner stood [default: as the file says, or as the data show]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, help_heading = "Files")]
    pub viewpoint: Option<Numbers>,
    /// Work on these points alone, such as classification=2,6 or "z<0.05"; repeat it to narrow
    #[arg(long, value_name = "EXPRESSION", help_heading = "Limits")]
    pub only: Vec<String>,
    #[command(flatten)]
    pub view: View,
    /// The move at the end of the legend, in the file's units [default: covers 99% of the moves]
    #[arg(long, value_name = "N", value_parser = length_in_units, help_heading = "View")]
    pub range: Option<f64>,
}

#[derive(Args, Default)]
pub struct MovingJob {
    #[command(flatten)]
    pub job: Job,
    /// Keep open borders exactly where they are
    #[arg(long, help_heading = "Limits")]
    pub pin_boundary: bool,
    /// Hold the points where this attribute is 0, and free them where it is 1
    #[arg(long, value_name = "ATTRIBUTE", help_heading = "Limits")]
    pub mask: Option<String>,
    /// Move no point farther than this: 0.5 (edges), 0.1% (of the diagonal) or 0.2u (file units)
    #[arg(long, value_name = "LENGTH", allow_hyphen_values = true, help_heading = "Limits")]
    pub max_move: Option<Length>,
    /// Write the length of each point's move as the attribute `moved`
    #[arg(long, help_heading = "Files")]
    pub store_move: bool,
}

#[derive(Args)]
pub struct Texture {
    /// The model
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The image to write; with --attribute, the model to write
    #[arg(value_name = "OUT.png")]
    pub output: PathBuf,
    /// The PNG, JPEG, TGA, TIFF or BMP to filter [default: the one that the model's material names]
    #[arg(long, value_name = "FILE")]
    pub image: Option<PathBuf>,
    /// Filter this vertex attribute, such as colour, instead of an image
    #[arg(long, value_name = "NAME", conflicts_with = "image")]
    pub attribute: Option<String>,
    /// A factor for each level of detail, coarse to fine: 0 removes it, 1 keeps it, 2 doubles it
    #[arg(long, value_name = "A,B,C", default_value = "0", allow_hyphen_values = true)]
    pub gains: Numbers,
    /// Pass over the files whose output is whole and up to date
    #[arg(long)]
    pub skip_existing: bool,
    #[command(flatten)]
    pub set: Set,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args, Default)]
pub struct View {
    /// The picture's width
    #[arg(long, value_name = "PIXELS", help_heading = "View")]
    pub width: Option<u32>,
    /// The picture's height
    #[arg(long, value_name = "PIXELS", help_heading = "View")]
    pub height: Option<u32>,
    /// The axis that points up: y or z
    #[arg(long, value_name = "AXIS", help_heading = "View")]
    pub up: Option<Up>,
    /// Turn the camera round the model by this many degrees [default: a view that suits it]
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, help_heading = "View")]
    pub azimuth: Option<f64>,
    /// Raise the camera by this many degrees
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, help_heading = "View")]
    pub elevation: Option<f64>,
    /// Magnify the middle by this factor
    #[arg(long, value_name = "FACTOR", allow_hyphen_values = true, help_heading = "View")]
    pub zoom: Option<f64>,
    /// Leave out the model's own colours, which hide its relief
    #[arg(long, help_heading = "View")]
    pub plain: bool,
}

#[derive(Args)]
pub struct Set {
    /// Set a parameter; `planish methods` lists them
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    pairs: Vec<(String, String)>,
}

impl Set {
    pub fn pairs(&self) -> Vec<(&str, &str)> {
        self.pairs.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
    }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_normal() && *number > 0.0)
        .ok_or("give a number above 0")
}

fn length_in_units(text: &str) -> Result<f64, &'static str> {
    positive(text.strip_suffix('u').unwrap_or(text))
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE, such as lambda=2")?;
    Ok((key.into(), value.into()))
}

/// Numbers with commas between them.
#[derive(Clone)]
pub struct Numbers(pub Vec<f64>);

impl std::str::FromStr for Numbers {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers: Result<_, _> = text.split(',').map(|number| number.trim().parse()).collect();
        numbers
            .map(Self)
            .map_err(|_| "give one or more numbers with commas between, such as 1,1.5,2")
    }
}
