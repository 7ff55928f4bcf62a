//! planish beside MeshLab, CGAL and Open3D, for error and for time.

mod jobs;
mod programs;

use crate::{
    Bench,
    data::{self, Case, Folder},
    quality::{DISTANCE, Measure, NORMALS},
    report::{Report, Section},
};
use anyhow::{Context, Result, ensure};
use geom_core::{Kind, Surface, quantile};
use geom_shapes::{Noise, add_noise, blob, bracket, sample, without_normals};
use programs::{Peer, Programs};
use std::path::PathBuf;

/// The programs, and the files that they are handed.
struct Trial {
    programs: Programs,
    input: PathBuf,
    output: PathBuf,
    turns: usize,
}

pub fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let parts = bench.chosen(&["error", "time", "jobs"])?;
    let (cases, timed) = match &bench.data {
        None => (shapes(bench.quick), large_shapes(bench.quick)),
        Some(folder) => {
            let pairs = Folder::open(folder)?.pairs()?;
            ensure!(
                !pairs.is_empty(),
                "no folder in {} holds both noisy.* and truth.*",
                folder.display()
            );
            let timed = pairs.iter().map(|case| (case.name.clone(), case.input.clone())).collect();
            (pairs, timed)
        }
    };
    let scratch = tempfile::tempdir()?;
    let [input, output] = ["in.ply", "out.ply"].map(|name| scratch.path().join(name));
    let turns = if bench.quick { 3 } else { 5 };
    let mut trial = Trial { programs: Programs::start()?, input, output, turns };
    if parts.contains(&"error") {
        for (kind, measure) in [(Kind::Mesh, NORMALS), (Kind::Cloud, DISTANCE)] {
            report.add(trial.errors(&cases, kind, &measure)?);
        }
    }
    if parts.contains(&"time") {
        report.add(trial.times(&timed)?);
    }
    if parts.contains(&"jobs") {
        report.add(trial.jobs(bench.quick)?);
    }
    Ok(())
}

fn shapes(quick: bool) -> Vec<Case> {
    let (cells, subdivisions, points) = if quick { (30, 4, 4000) } else { (90, 5, 20_000) };
    let mut cases = Vec::new();
    for (name, mesh) in [("bracket", bracket(cells)), ("blob", blob(subdivisions, 1))] {
        cases.push(Case::noisy(name, &mesh, Noise::AlongNormals(0.3)));
        let truth = sample(&mesh, points, 1);
        let input = without_normals(&add_noise(&truth, Noise::Isotropic(0.7), 1));
        cases.push(Case { name: name.into(), input, truth: mesh });
    }
    cases
}

fn large_shapes(quick: bool) -> Vec<(String, Surface)> {
    let (faces, points) = if quick { (20_000, 10_000) } else { (1_000_000, 150_000) };
    let (mesh, cloud) = (data::mesh_of(faces), data::cloud_of(points));
    vec![(format!("{} faces", data::size(&mesh)), mesh), (format!("{points} points"), cloud)]
}

impl Trial {
    fn peers(&self, kind: Kind) -> Vec<(usize, Peer)> {
        let all = self.programs.peers.iter().cloned().enumerate();
        all.filter(|(_, peer)| {
            peer.command == "denoise" && peer.takes_meshes == (kind == Kind::Mesh)
        })
        .collect()
    }

    /// Writes the bare geometry, which every program reads alike.
    fn hand_over(&self, input: &Surface) -> Result<()> {
        let points = input.positions().to_vec();
        let bare = match input.kind() {
            Kind::Mesh => Surface::mesh(points, input.triangles().to_vec())?,
            Kind::Cloud => Surface::cloud(points)?,
        };
        Ok(geom_io::write(&bare, &self.input)?)
    }

    fn errors(&mut self, cases: &[Case], kind: Kind, measure: &Measure) -> Result<Section> {
        let (peers, output) = (self.peers(kind), self.output.clone());
        let names = peers.iter().map(|(_, peer)| peer.name.as_str());
        let columns: Vec<_> =
            ["planish"].into_iter().chain(names).chain(["over the best"]).collect();
        let about = format!(
            "{} planish has no settings. Each peer has the best of those in `xtask/peers/serve.py`, \
             chosen for each model against its truth.",
            measure.about
        );
        let mut section = Section::new(format!("Each {kind}: {}", measure.name), &about, &columns);
        for case in cases.iter().filter(|case| case.input.kind() == kind) {
            let error = || {
                let errors = geom_metrics::compare(&geom_io::read(&output)?, &case.truth)?;
                (measure.value)(&errors)
                    .with_context(|| format!("{} has no {}", case.name, measure.name))
            };
            self.hand_over(&case.input)?;
            self.programs.ours("denoise", &self.input, &[], &output)?;
            let (ours, mut tuned, mut chosen) = (error()?, Vec::new(), Vec::new());
            for (index, peer) in &peers {
                let mut best = (f64::INFINITY, 0);
                for setting in 0..peer.settings.len() {
                    self.programs.peer(*index, setting, &self.input, &output)?;
                    // A result that cannot be read has lost its points to a division by zero.
                    best =
                        error().ok().filter(|&own| own < best.0).map_or(best, |own| (own, setting));
                }
                tuned.push(best.0);
                chosen.push(format!("{} at `{}`", peer.name, peer.settings[best.1]));
            }
            let least = tuned.iter().copied().fold(f64::INFINITY, f64::min);
            section.row(&case.name, [ours].into_iter().chain(tuned).chain([ours / least]));
            section.finding(
                &format!("planish leaves the least error on {}", case.name),
                ours < least,
                chosen.join("; "),
            );
        }
        Ok(section)
    }

    fn times(&mut self, inputs: &[(String, Surface)]) -> Result<Section> {
        let about = format!(
            "Medians of {} turns. Ours is the whole command with its files; a peer's is its filter alone, \
             at the first of its settings. The ratio is taken within each turn.",
            self.turns
        );
        let columns = ["planish, seconds", "peer, seconds", "times as fast", "least", "most"];
        let mut section = Section::new("Time", &about, &columns);
        for (name, input) in inputs {
            self.hand_over(input)?;
            for (index, peer) in self.peers(input.kind()) {
                let mut turns = Vec::new();
                for _ in 0..self.turns {
                    let ours = self.programs.ours("denoise", &self.input, &[], &self.output)?;
                    let theirs = self.programs.peer(index, 0, &self.input, &self.output)?;
                    turns.push([ours, theirs, theirs / ours]);
                }
                let figures = [(0, 0.5), (1, 0.5), (2, 0.5), (2, 0.0), (2, 1.0)];
                let figure = |(part, share): (usize, f64)| {
                    quantile(turns.iter().map(|turn| turn[part]), share)
                };
                section.row(&format!("{name}, {}", peer.name), figures.map(figure));
            }
        }
        Ok(section)
    }
}
