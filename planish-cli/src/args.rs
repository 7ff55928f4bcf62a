//! The command line, and its help.

use clap::{Args, Parser, Subcommand, ValueEnum};
use planish::{
    Length, Units,
    geom_io::{Columns, DecimalMark, Encoding, Format, Intrinsics, Storage},
    geom_render::Up,
};
use std::path::PathBuf;

const MORE_HELP: &str = "Example:
  planish denoise scan.ply clean.ply --preview look.png

Files: PLY, OBJ, OFF, STL, XYZ, CSV, TXT, PTS, ASC, PCD, LAS, LAZ, E57, PTX, GLB, glTF, 3MF, raw sweeps (BIN)
and depth images (PNG).
A LENGTH is 2.5 (edge lengths or point spacings), 2% (of the model's diagonal) or 0.4u (the file's units).
Exit status: 0 done, 1 bad data or I/O, 2 bad usage.";

/// Takes noise and fine texture off scanned meshes and point clouds, and keeps their sharp edges
#[derive(Parser)]
#[command(name = "planish", version, after_help = MORE_HELP, max_term_width = 110)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 90)]
    pub threads: Option<u16>,
    /// Show no progress and no closing line; warnings and errors still show
    #[arg(long, short, global = true, display_order = 91)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Remove the noise from a scan; needs no settings
    #[command(after_help = "Example:\n  planish denoise scan.ply clean.ply --preview look.png")]
    Denoise {
        #[command(flatten)]
        job: MovingJob,
        /// Below 1 keeps more detail, above 1 smooths more
        #[arg(long, value_name = "S", default_value_t = 1.0, allow_hyphen_values = true)]
        strength: f64,
        /// The sensor's noise, such as 0.02u; no point moves over three times as far [default: found from the data]
        #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
        noise: Option<Length>,
    },
    /// Remove bumps, embossing or weave, and keep the form under them
    #[command(after_help = "Example:\n  planish detexture vase.ply plain.ply --scale 3%")]
    Detexture {
        #[command(flatten)]
        job: MovingJob,
        /// Remove relief smaller than this [default: estimated from the model]
        #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
        scale: Option<Length>,
    },
    /// Make a mesh's detail stronger or weaker, scale by scale
    #[command(after_help = "Example:\n  planish enhance bust.ply crisp.ply --gains 1,1.5,2")]
    Enhance {
        #[command(flatten)]
        job: MovingJob,
        /// A factor for each level of detail, coarse to fine: 0 removes it, 1 keeps it, 2 doubles it
        #[arg(long, value_name = "A,B,C", allow_hyphen_values = true)]
        gains: Numbers,
        #[command(flatten)]
        set: Set,
    },
    /// Run one published method with its own parameters (see `planish methods`)
    #[command(
        after_help = "Example:\n  planish filter sd in.obj out.obj --set lambda=5 --set eta=1%"
    )]
    Filter {
        /// sd, sd-denoise, quadric, rolling, lowrank, learned, gaussian, bilateral or guided
        method: String,
        #[command(flatten)]
        job: MovingJob,
        #[command(flatten)]
        set: Set,
    },
    /// Run the chain of stages that a pipeline file describes
    #[command(
        after_help = "Example:\n  planish run pipelines/cloud-to-mesh.toml cloud.ply mesh.ply"
    )]
    Run {
        /// The pipeline file
        #[arg(value_name = "PIPELINE.toml")]
        pipeline: PathBuf,
        #[command(flatten)]
        job: MovingJob,
    },
    /// Remove the grain from a model's texture image or vertex colours, across UV seams
    #[command(after_help = "Examples:\n  planish texture model.obj smooth.png\n  \
                            planish texture scan.ply smooth.ply --attribute colour")]
    Texture(Texture),
    /// Split a model into smooth patches, as a vertex attribute `cluster` and a colour for each
    #[command(
        after_help = "Example:\n  planish cluster part.ply patches.ply --count 12 --connected"
    )]
    Cluster {
        #[command(flatten)]
        job: Job,
        /// Make exactly this many clusters
        #[arg(long, value_name = "N")]
        count: Option<usize>,
        /// Make every cluster one piece
        #[arg(long)]
        connected: bool,
        #[command(flatten)]
        set: Set,
    },
    /// Give a model normals that point outwards
    #[command(after_help = "Example:\n  planish normals cloud.xyz oriented.ply --method lowrank")]
    Normals {
        #[command(flatten)]
        job: Job,
        /// How to estimate them
        #[arg(long, value_enum, default_value_t = NormalMethod::Pca)]
        method: NormalMethod,
        #[command(flatten)]
        set: Set,
    },
    /// Drop a cloud's stray points, or mark them
    #[command(after_help = "Example:\n  planish outliers scan.las kept.las")]
    Outliers {
        #[command(flatten)]
        job: Job,
        /// Keep every point, and set the attribute `outlier` to 1 on the strays
        #[arg(long)]
        mark: bool,
        /// Keep every point, and give the strays LAS's class 7 (low noise) or 18 (high noise)
        #[arg(long)]
        classify: bool,
        #[command(flatten)]
        set: Set,
    },
    /// Add points to a cloud, most of all along its edges
    #[command(after_help = "Example:\n  planish upsample cloud.ply dense.ply --count 500000")]
    Upsample {
        #[command(flatten)]
        job: Job,
        /// The number of points to end with
        #[arg(long, value_name = "N")]
        count: usize,
        #[command(flatten)]
        set: Set,
    },
    /// Make a mesh from a cloud
    #[command(after_help = "Example:\n  planish reconstruct cloud.ply mesh.ply")]
    Reconstruct {
        #[command(flatten)]
        job: Job,
        /// Fill every hole, for a solid that can be printed
        #[arg(long)]
        closed: bool,
        #[command(flatten)]
        set: Set,
    },
    /// Write a model in another format; warns of anything that the format cannot hold
    #[command(after_help = "Example:\n  planish convert scan.laz scan.ply")]
    Convert(Files),
    /// Say what a file holds
    #[command(after_help = "Example:\n  planish info scan.ply --json")]
    Info {
        /// The mesh or cloud
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// Also count a mesh's pieces, open edges and crossing faces, and measure its volume
        #[arg(long)]
        health: bool,
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        reading: Reading,
    },
    /// Measure how far a result is from the true shape
    #[command(after_help = "Example:\n  planish compare clean.ply truth.ply")]
    Compare {
        /// The mesh or cloud to judge
        result: PathBuf,
        /// The mesh or cloud to judge it by
        truth: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        reading: Reading,
    },
    /// Draw a shaded picture of a model
    #[command(after_help = "Example:\n  planish render scan.ply scan.png --azimuth 120 --zoom 2")]
    Render {
        /// The mesh or cloud
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// The picture to write
        #[arg(value_name = "OUT.png")]
        output: PathBuf,
        #[command(flatten)]
        view: View,
        #[command(flatten)]
        reading: Reading,
    },
    /// List each method and stage, with its parameters and their defaults
    #[command(after_help = "Example:\n  planish methods")]
    Methods,
    /// Make a noisy model, clean it, and draw both
    #[command(after_help = "Example:\n  planish demo")]
    Demo {
        /// Where to write noisy.ply, clean.ply and preview.png
        #[arg(default_value = "planish-demo")]
        folder: PathBuf,
    },
    /// Print a script that completes planish's commands in your shell
    #[command(
        after_help = "Example:\n  planish completions bash > ~/.local/share/bash-completion/completions/planish"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum NormalMethod {
    /// Fit a plane round each point; on a mesh, average the faces
    Pca,
    /// Then sharpen those normals at creases; slower
    Lowrank,
}

#[derive(Args, Default)]
pub struct Files {
    /// The mesh or cloud to read
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write; its ending gives the format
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
    /// Use no material or texture from outside the model's folder; for files from strangers
    #[arg(long, help_heading = "Files")]
    pub confine: bool,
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
    /// Also draw the model before and after, and how far each point moved
    #[arg(long, value_name = "FILE.png")]
    pub preview: Option<PathBuf>,
    /// Print the account of what was found and done, as JSON
    #[arg(long)]
    pub json: bool,
    /// Where the scanner stood [default: as the file says, or as the data show]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true)]
    pub viewpoint: Option<Numbers>,
    /// Work on these points alone, such as classification=2,6 or "z<0.05"; repeat it to narrow
    #[arg(long, value_name = "EXPRESSION", help_heading = "Limits")]
    pub only: Vec<String>,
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
    #[arg(long)]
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
    #[command(flatten)]
    pub set: Set,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct View {
    /// The picture's width
    #[arg(long, value_name = "PIXELS")]
    pub width: Option<u32>,
    /// The picture's height
    #[arg(long, value_name = "PIXELS")]
    pub height: Option<u32>,
    /// The axis that points up: y or z
    #[arg(long, value_name = "AXIS")]
    pub up: Option<Up>,
    /// Turn the camera round the model by this many degrees [default: a view that suits it]
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    pub azimuth: Option<f64>,
    /// Raise the camera by this many degrees
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    pub elevation: Option<f64>,
    /// Magnify the middle by this factor
    #[arg(long, value_name = "FACTOR", allow_hyphen_values = true)]
    pub zoom: Option<f64>,
    /// Leave out the model's own colours, which hide its relief
    #[arg(long)]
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
