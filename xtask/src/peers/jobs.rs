//! `simplify`, `repair` and `align`, each beside one peer.

use super::Trial;
use crate::report::Section;
use anyhow::{Context, Result};
use geom_core::{Point, Surface, quantile};
use geom_shapes::{Noise, add_noise, blob, sample, without_normals};
use std::ffi::OsStr;

/// The peers take minutes.
const TURNS: usize = 3;

type Measure<'a> = &'a dyn Fn(&Surface) -> Result<f64>;

/// Holes of 64 faces, and every fiftieth face turned over.
fn damaged(mesh: &Surface, holes: usize) -> Result<Surface> {
    let period = (mesh.triangles().len() / holes).next_multiple_of(64);
    let kept = mesh.triangles().iter().enumerate().filter(|(face, _)| face % period >= 64);
    let faces = kept.map(|(face, &[a, b, c])| if face % 50 == 0 { [b, a, c] } else { [a, b, c] });
    Ok(Surface::mesh(mesh.positions().to_vec(), faces.collect())?)
}

impl Trial {
    pub(super) fn jobs(&mut self, quick: bool) -> Result<Section> {
        let about = format!(
            "Errors are RMS distances in millionths of the diagonal: between both meshes, or from each point's true \
             place. Times are medians of {TURNS} turns: our whole command with its files, and the peer's work alone."
        );
        let columns =
            ["planish, error", "peer, error", "planish, seconds", "peer, seconds", "times as fast"];
        let mut section = Section::new("Other jobs", &about, &columns);
        let (mesh, points) = if quick { (blob(5, 1), 20_000) } else { (blob(8, 1), 1_000_000) };
        let (faces, scale) = (mesh.triangles().len(), 1e6 / mesh.bounds().diagonal());

        let apart = |result: &Surface| {
            let squares = |from, to| {
                Result::<_>::Ok(
                    geom_metrics::compare(&sample(from, 200_000, 1), to)?.to_truth.rms.powi(2),
                )
            };
            Ok(scale * squares(result, &mesh)?.midpoint(squares(&mesh, result)?).sqrt())
        };
        let figures = self.beside("simplify", &mesh, &["--ratio=0.02".as_ref()], &apart)?;
        section.row(&format!("simplify, {faces} faces to a fiftieth; MeshLab"), figures);
        let figures = self.beside("repair", &damaged(&mesh, 100)?, &[], &apart)?;
        section.row(&format!("repair, {faces} faces with 100 holes; MeshLab"), figures);

        let scan = |seed| {
            without_normals(&add_noise(&sample(&mesh, points, seed), Noise::Isotropic(0.3), seed))
        };
        let (home, fixed) = (scan(1), self.input.with_file_name("fixed.ply"));
        geom_io::write(&scan(2), &fixed)?;
        let turned =
            Surface::cloud(home.positions().iter().map(|at| at.yzx() + Point::x()).collect())?;
        let off = |result: &Surface| {
            let squares = result
                .positions()
                .iter()
                .zip(home.positions())
                .map(|(a, b)| (a - b).norm_squared());
            Ok(scale * (squares.sum::<f64>() / points as f64).sqrt())
        };
        let figures = self.beside("align", &turned, &[fixed.as_os_str()], &off)?;
        section.row(&format!("align, {points} points on as many; Open3D"), figures);
        Ok(section)
    }

    fn beside(
        &mut self,
        command: &str,
        input: &Surface,
        more: &[&OsStr],
        error: Measure,
    ) -> Result<[Option<f64>; 5]> {
        let peer = self
            .programs
            .peers
            .iter()
            .position(|peer| peer.command == command)
            .context("no peer")?;
        self.hand_over(input)?;
        let mut turns = Vec::new();
        for _ in 0..TURNS {
            let ours = self.programs.ours(command, &self.input, more, &self.output)?;
            let our_error = error(&geom_io::read(&self.output)?)?;
            let theirs = self.programs.peer(peer, 0, &self.input, &self.output)?;
            turns.push([
                our_error,
                error(&geom_io::read(&self.output)?)?,
                ours,
                theirs,
                theirs / ours,
            ]);
        }
        Ok(std::array::from_fn(|column| quantile(turns.iter().map(|turn| turn[column]), 0.5)))
    }
}
