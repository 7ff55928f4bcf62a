//! The command line, and its help.

mod options;

pub use options::*;

use clap::{ArgGroup, Parser, Subcommand, ValueEnum};
use planish::Length;
use std::path::PathBuf;

/// What `fit` has for `OUT` if none is given. It names no format, so no file is written under it.
pub const NO_OUTPUT: &str = "-";

const MORE_HELP: &str = "Example:
  planish denoise scan.ply clean.ply --preview look.png

Files: PLY, OBJ, OFF, STL, XYZ, CSV, TXT, PTS, ASC, PCD, LAS, LAZ, E57, PTX, GLB, glTF, 3MF, raw sweeps (BIN)
and depth images (PNG).
IN and OUT may be folders.
A LENGTH is 2.5 (edge lengths or point spacings), 2% (of the model's diagonal) or 0.4u (the file's units).
Exit status: 0 done, 1 bad data or I/O, 2 bad usage.";

/// Takes noise and fine texture off scanned meshes and point clouds, and keeps their sharp edges
#[derive(Parser)]
#[command(name = "planish", version, after_help = MORE_HELP, max_term_width = 110)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Replace outputs that exist; without it they are refused, or asked about at a terminal
    #[arg(long, short, global = true, display_order = 89)]
    pub force: bool,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 90)]
    pub threads: Option<u16>,
    /// Show no progress and no closing line; warnings and errors still show
    #[arg(long, short, global = true, display_order = 91)]
    pub quiet: bool,
    /// Say at the end how long each step took
    #[arg(long, global = true, display_order = 92)]
    pub timings: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Remove the noise from a scan; needs no settings
    #[command(after_help = "Example:\n  planish denoise scan.ply clean.ply --preview look.png")]
    Denoise {
        #[command(flatten)]
        job: MovingJob,
        /// Scales the noise that is assumed: 0.5 keeps more detail, 2 takes wide waves and lumps too
        #[arg(long, value_name = "S", default_value_t = 1.0, allow_hyphen_values = true)]
        strength: f64,
        /// The sensor's noise, such as 0.02u; no point moves over three times as far [default: found from the data]
        #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
        noise: Option<Length>,
        /// Also spread a cloud's points evenly along the surface, up to its edges and borders
        #[arg(long)]
        even: bool,
        /// Then put points on the planes, cylinders, spheres and cones that they lie on
        #[arg(long)]
        snap: bool,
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
    /// Run a chain of stages: one that is built in, or a pipeline file
    #[command(after_help = "Examples:\n  planish run print scan.obj solid.3mf\n  \
                            planish run mine.toml cloud.ply mesh.ply")]
    Run {
        /// print, web, cloud-to-mesh, denoise-and-sharpen, machined-part, or a TOML file
        #[arg(value_name = "PIPELINE")]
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
        /// Also remove the plane that the object stands on; this takes a mesh too
        #[arg(long, conflicts_with = "classify")]
        floor: bool,
        #[command(flatten)]
        set: Set,
    },
    /// Keep one of a cloud's points in each cell of a grid, with all its fields
    #[command(after_help = "Example:\n  planish thin survey.laz thinned.laz --spacing 0.1u")]
    Thin {
        #[command(flatten)]
        job: Job,
        /// The side of a cell: 0.1u (file units), 3 (point spacings) or 0.1% (of the diagonal)
        #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
        spacing: Length,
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
    /// Mend a mesh's loose pieces, holes, spikes, crossings and winding; needs no settings
    #[command(
        after_help = "Examples:\n  planish repair scan.ply mended.ply --preview look.png\n  \
                            planish repair scan.ply mended.ply --set holes=false"
    )]
    Repair {
        #[command(flatten)]
        job: Job,
        /// Close the outer border too, for a solid that can be printed; or fail, and say where
        #[arg(long)]
        closed: bool,
        #[command(flatten)]
        set: Set,
    },
    /// Take a mesh down to fewer faces, and keep its shape, texture and colours
    #[command(
        after_help = "Example:\n  planish simplify scan.glb light.glb --faces 20000",
        group = ArgGroup::new("goal").args(["faces", "ratio", "tolerance"]).required(true).multiple(true)
    )]
    Simplify {
        #[command(flatten)]
        job: Job,
        /// End with at most this many triangles
        #[arg(long, value_name = "N", conflicts_with = "ratio")]
        faces: Option<usize>,
        /// End with this fraction of them, such as 0.1
        #[arg(long, value_name = "R", allow_hyphen_values = true)]
        ratio: Option<f64>,
        /// Go only as far as the two meshes stay within this distance of each other, such as 0.02u
        #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
        tolerance: Option<Length>,
    },
    /// Make a mesh from a cloud, or from a mesh's vertices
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
    Convert {
        #[command(flatten)]
        files: Files,
        /// Crop: keep these points alone, such as "z>0", or the faces between them; repeat it to narrow
        #[arg(long, value_name = "EXPRESSION")]
        only: Vec<String>,
        /// Print the account of what was done, as JSON
        #[arg(long)]
        json: bool,
    },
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
    /// Lay a scan on its design, or on another scan, from any pose; needs no settings
    #[command(
        after_help = "Example:\n  planish align scan.ply design.stl placed.ply",
        mut_arg("input", |input| input.index(1)),
        mut_arg("output", |output| output.index(3)),
        mut_arg("only", |only| only.help("Find the pose from these points alone, such as \"z>0\"; all still move"))
    )]
    Align {
        #[command(flatten)]
        job: Job,
        /// The mesh or cloud that stays put
        #[arg(value_name = "TARGET", index = 2)]
        target: PathBuf,
    },
    /// Find a scan's planes, cylinders, spheres and cones, and print their dimensions
    #[command(
        after_help = "Example:\n  planish fit part.ply --report look.html",
        mut_arg("input", |input| input.index(1)),
        mut_arg("output", |output| output.index(2).required(false).default_value(NO_OUTPUT).hide_default_value(true)
            .help("A file for the scan with each point's `primitive` and a colour for it"))
    )]
    Fit {
        #[command(flatten)]
        job: Job,
        /// The sensor's noise, such as 0.02u [default: found from the data]
        #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
        noise: Option<Length>,
    },
    /// Measure how far a result is from the true shape
    #[command(
        after_help = "Example:\n  planish compare clean.ply truth.ply --tolerance 0.1u --report look.html"
    )]
    Compare {
        /// The mesh or cloud to judge
        result: PathBuf,
        /// The mesh or cloud to judge it by
        truth: PathBuf,
        /// Lay the result on the truth first, from any pose
        #[arg(long)]
        align: bool,
        /// Say whether the result deviates by no more than this, such as 0.1u, and how much of it does
        #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
        tolerance: Option<Length>,
        /// Write the result with each point's signed deviation, as the attribute `deviation`
        #[arg(long, value_name = "OUT")]
        store: Option<PathBuf>,
        /// Write a page for the browser that shows both, and the deviation
        #[arg(long, value_name = "FILE.html")]
        report: Option<PathBuf>,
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
        /// Pass over the files whose output is whole and up to date
        #[arg(long)]
        skip_existing: bool,
        #[command(flatten)]
        reading: Reading,
    },
    /// List each method and stage, with its parameters and their defaults
    #[command(after_help = "Example:\n  planish methods")]
    Methods,
    /// List the devices that --device takes
    #[command(after_help = "Example:\n  planish devices")]
    Devices {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Make a noisy model, clean it, and draw both
    #[command(after_help = "Example:\n  planish demo")]
    Demo {
        /// Where to write noisy.ply, clean.ply, preview.png and report.html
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
