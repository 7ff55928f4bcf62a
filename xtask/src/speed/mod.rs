//! Time and memory of whole commands, and of the steps that they share.

mod job;
mod pair_loop;

pub use job::Job;

use crate::{
    Bench,
    data::{self, as_scanned},
    recipe::{self, clocked},
    report::{Report, Section, Slack},
};
use anyhow::Result;
use geom_core::{Kind, Samples, Surface};
use geom_neighbors::Pairs;
use geom_shapes::awkward;
use job::Cost;
use std::path::{Path, PathBuf};

const TIME: Slack = Slack { share: 0.25, amount: 0.02 };
const MEMORY: Slack = Slack { share: 0.15, amount: 10.0 };
const COMMANDS: [&str; 5] = ["detexture", "cluster", "normals", "outliers", "reconstruct"];

pub fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let chosen =
        bench.chosen(&[&recipe::methods()[..], &COMMANDS, &["steps", "pair-loop"]].concat())?;
    let (parts, recipes): (Vec<_>, Vec<_>) =
        chosen.iter().partition(|name| ["steps", "pair-loop"].contains(name));
    let folder = tempfile::tempdir()?;
    for kind in [Kind::Mesh, Kind::Cloud] {
        let mut recipes = recipe::taking(kind, &recipes)?;
        recipes.retain(|name| kind == Kind::Cloud || !COMMANDS[2..].contains(name));
        if recipes.is_empty() && !parts.contains(&"steps") {
            continue;
        }
        let trial = Trial::new(kind, recipes, bench.quick, folder.path())?;
        if !trial.recipes.is_empty() {
            let usual = trial.sizes(report)?;
            trial.threads(report, &usual)?;
            trial.hard_input(report, &usual)?;
        }
        if parts.contains(&"steps") {
            trial.steps(report)?;
        }
    }
    if parts.contains(&"pair-loop") {
        pair_loop::run(bench.quick, report)?;
    }
    Ok(())
}

/// The recipes for one kind of surface, and the files to run them on.
struct Trial<'a> {
    kind: Kind,
    title: &'static str,
    /// What the sizes count.
    items: &'static str,
    recipes: Vec<&'a str>,
    files: Vec<(PathBuf, f64)>,
    /// The file that threads and hard input are tried on.
    usual: usize,
    repeats: usize,
}

impl<'a> Trial<'a> {
    fn new(kind: Kind, recipes: Vec<&'a str>, quick: bool, folder: &Path) -> Result<Self> {
        let (title, items, make): (_, _, fn(usize) -> Surface) = match kind {
            Kind::Mesh => ("Meshes", "faces", data::mesh_of),
            Kind::Cloud => ("Clouds", "points", data::cloud_of),
        };
        let sizes: &[usize] = if quick { &[3000, 12_000] } else { &[62_500, 250_000, 1_000_000] };
        let write = |&size: &usize| {
            let (path, surface) = (folder.join(format!("{kind}-{size}.ply")), make(size));
            geom_io::write(&surface, &path)?;
            Ok((path, data::size(&surface) as f64))
        };
        let files = sizes.iter().map(write).collect::<Result<_>>()?;
        let (usual, repeats) = if quick { (0, 1) } else { (1, 3) };
        Ok(Self { kind, title, items, recipes, files, usual, repeats })
    }

    fn section(&self, name: &str, about: &str, columns: &[impl ToString]) -> Section {
        Section::new(format!("{}: {name}", self.title), about, columns)
    }

    fn cost(&self, recipe: &str, file: &Path) -> Result<Cost> {
        job::measure(recipe, file, rayon::current_num_threads(), self.repeats)
    }

    fn counts(&self) -> Vec<f64> {
        self.files.iter().map(|file| file.1).collect()
    }

    fn size_columns(&self) -> Vec<String> {
        self.files.iter().map(|file| format!("{} {}", file.1, self.items)).collect()
    }

    /// Gives each recipe's seconds on the usual file.
    fn sizes(&self, report: &mut Report) -> Result<Vec<f64>> {
        let (counts, columns) = (self.counts(), self.size_columns());
        let about = "Seconds to read a binary PLY file, work on it and write it, on all threads. The \
                     input is a noisy bracket; clouds come without normals. Growth is the power of \
                     the size that the time follows between the last two: 1 is linear.";
        let mut times = self.section("time", about, &[&columns[..], &["growth".into()]].concat());
        let about =
            format!("The peak memory of the same runs in bytes, over the count of {}.", self.items);
        let mut memory = self.section("memory", &about, &columns);
        let mut usual = Vec::new();
        for recipe in &self.recipes {
            let costs = self.files.iter().map(|file| self.cost(recipe, &file.0));
            let costs: Vec<Cost> = costs.collect::<Result<_>>()?;
            let seconds: Vec<f64> = costs.iter().map(|cost| cost.seconds).collect();
            let last_step =
                |values: &[f64]| (values[values.len() - 1] / values[values.len() - 2]).ln();
            times.row(
                recipe,
                seconds.iter().copied().chain([last_step(&seconds) / last_step(&counts)]),
            );
            memory.row(
                recipe,
                costs.iter().zip(&counts).map(|(cost, count)| Some(cost.bytes? / count)),
            );
            usual.push(seconds[self.usual]);
        }
        report.add(times.lower_is_better(TIME));
        report.lines(self.items, &counts, "seconds")?;
        report.add(memory.lower_is_better(MEMORY));
        Ok(usual)
    }

    fn threads(&self, report: &mut Report, usual: &[f64]) -> Result<()> {
        let ((file, size), all) = (&self.files[self.usual], rayon::current_num_threads());
        let fewer: Vec<usize> =
            (0..).map(|power| 1 << power).take_while(|&count| count < all).collect();
        let counts: Vec<f64> = fewer.iter().chain([&all]).map(|&count| count as f64).collect();
        let about = format!("How many times as fast as on one thread, on {size} {}.", self.items);
        let mut section = self.section("threads", &about, &counts);
        for (recipe, &on_all) in self.recipes.iter().zip(usual) {
            let time = |&threads| Ok(job::measure(recipe, file, threads, self.repeats)?.seconds);
            let times: Vec<f64> =
                fewer.iter().map(time).chain([Ok(on_all)]).collect::<Result<_>>()?;
            section.row(recipe, times.iter().map(|time| times[0] / time));
        }
        report.add(section);
        report.lines("threads", &counts, "times as fast")
    }

    fn hard_input(&self, report: &mut Report, usual: &[f64]) -> Result<()> {
        let (file, size) = &self.files[self.usual];
        let uneven = match self.kind {
            Kind::Mesh => awkward::uneven_mesh(*size as usize, 1),
            Kind::Cloud => as_scanned(&awkward::uneven_cloud(*size as usize, 1)),
        };
        let mut files = Vec::new();
        for surface in [uneven, awkward::with_strays(&geom_io::read(file)?, 100, 1)] {
            let path = file.with_extension(format!("hard-{}.ply", files.len()));
            geom_io::write(&surface, &path)?;
            files.push((path, size / data::size(&surface) as f64));
        }
        let about = format!(
            "The time over that on {size} even {}, for as many. Uneven: half of them lie on a cube, \
             and half on a floor 400 times as sparse. Strays: 100 lie a thousand diagonals away.",
            self.items
        );
        let mut section = self.section("uneven density and strays", &about, &["uneven", "strays"]);
        for (recipe, even) in self.recipes.iter().zip(usual) {
            let ratios = files
                .iter()
                .map(|(path, scale)| Ok(self.cost(recipe, path)?.seconds * scale / even));
            section.row(recipe, ratios.collect::<Result<Vec<f64>>>()?);
        }
        report.add(section.lower_is_better(Slack { share: 0.5, amount: 0.2 }));
        Ok(())
    }

    fn steps(&self, report: &mut Report) -> Result<()> {
        const STEPS: [&str; 7] = [
            "read",
            "weld",
            "sort into tiles",
            "16 nearest",
            "pairs within 6 spacings",
            "write",
            "render",
        ];
        let time_steps = |(file, _): &(PathBuf, f64)| {
            let (surface, read) = clocked(|| geom_io::read(file));
            let surface = surface?;
            let (samples, weld) = clocked(|| Samples::new(&surface));
            let samples = samples?;
            let (tiles, sort) = clocked(|| geom_neighbors::tiles(&samples));
            let (tiles, radius) = (tiles?, 6.0 * geom_neighbors::spacing(&samples)?);
            let (_, nearest) = clocked(|| tiles.nearest_table(16));
            let (pairs, pair) = clocked(|| Pairs::new(tiles, radius, usize::MAX));
            let (written, write) =
                clocked(|| geom_io::write(&surface, file.with_extension("out.ply")));
            let (picture, render) = clocked(|| geom_render::render(&surface, &Default::default()));
            pairs.and(picture)?;
            written?;
            Ok([read, weld, sort, nearest, pair, write, render])
        };
        let times: Vec<_> = self.files.iter().map(time_steps).collect::<Result<_>>()?;
        let mut section =
            self.section("shared steps", "Seconds, on all threads.", &self.size_columns());
        for (index, step) in STEPS.iter().enumerate() {
            section.row(step, times.iter().map(|seconds| seconds[index]));
        }
        report.add(section.lower_is_better(TIME));
        Ok(())
    }
}
