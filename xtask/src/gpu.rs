//! The GPU's kernels, transfers and whole commands, beside the CPU of the same host.

use crate::{
    Bench,
    recipe::{build, clocked},
    report::{Report, Section},
};
use anyhow::{Result, ensure};
use geom_core::{Context, Kind, Stage, Surface, quantile};
use geom_shapes::{Noise, add_noise, blob, sample, without_normals};
use planish::{Clusters, geom_gpu::Gpu};
use std::{collections::HashMap, path::Path};

/// The most by which the devices may differ, as [`difference`] measures it.
const MOST_DIFFERENCE: f64 = 0.02;

pub fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let (gpu, opening) = clocked(|| bench.device.as_deref().map_or_else(Gpu::best, Gpu::named));
    let (gpu, folder) = (gpu?, tempfile::tempdir()?);
    let (level, points, turns) = if bench.quick { (4, 5000, 1) } else { (8, 10_000_000, 3) };
    let mesh = add_noise(&blob(level, 1), Noise::AlongNormals(0.2), 1);
    let cloud = add_noise(&sample(&blob(level, 1), points, 1), Noise::Isotropic(0.3), 1);

    let about = format!(
        "On {}, which opened in {opening:.2} s. Seconds are medians of {turns} turns. A stage runs in \
         memory, with its kernels compiled; a command is from file to file, and opens the device. The \
         difference is the 99th percentile over the RMS move, or the share of labels that disagree.",
        gpu.name()
    );
    let columns = [
        "kernels",
        "transfers",
        "stage, GPU",
        "stage, CPU",
        "command, GPU",
        "command, CPU",
        "difference",
    ];
    let (mut section, mut worst) = (Section::new("The GPU beside the CPU", &about, &columns), 0.0);
    for recipe in bench.chosen(&["quadric", "cluster", "denoise"])? {
        let cloud = if recipe == "denoise" { without_normals(&cloud) } else { cloud.clone() };
        for input in [&mesh, &cloud] {
            geom_io::write(input, folder.path().join("in.ply"))?;
            let turn = |_| measure(&gpu, recipe, input, folder.path());
            // The first turn compiles the kernels.
            let all: Vec<_> = (0..=turns).map(turn).collect::<Result<_>>()?;
            let median =
                |column| quantile(all[1..].iter().map(|turn: &[f64; 7]| turn[column]), 0.5);
            let size = match input.kind() {
                Kind::Mesh => format!("{} faces", input.triangles().len()),
                Kind::Cloud => format!("{points} points"),
            };
            eprintln!("{recipe}, {size}");
            section.row(&format!("{recipe}, {size}"), (0..columns.len()).map(median));
            worst = all.iter().map(|&[.., difference]| difference).fold(worst, f64::max);
        }
    }
    report.add(section);
    if worst > MOST_DIFFERENCE {
        println!("{}", report.write(None)?.display());
    }
    ensure!(worst <= MOST_DIFFERENCE, "the devices differ by {worst:.3}, over {MOST_DIFFERENCE}");
    Ok(())
}

fn measure(gpu: &Gpu, recipe: &str, input: &Surface, folder: &Path) -> Result<[f64; 7]> {
    let in_memory = |stage: &dyn Stage| {
        let mut surface = input.clone();
        // This drops the indices that an earlier run left on the input.
        surface.set_positions(input.positions().to_vec())?;
        let (outcome, seconds) = clocked(|| stage.apply(&mut surface, &Context::default()));
        outcome.map(|()| seconds)
    };
    let command = |device: &str| {
        let words = ["planish", "filter", recipe, "--quiet", "--force", "--device", device];
        let words = words.into_iter().filter(|&word| word != "filter" || recipe == "quadric");
        let [input, output] = ["in.ply", "out.ply"].map(|name| folder.join(name));
        let words = words.map(Into::into).chain([input.into(), output.clone().into()]).collect();
        let (status, seconds) = clocked(|| planish_cli::run(words));
        ensure!(status == 0, "`{recipe}` failed on {device}");
        Ok((geom_io::read(output)?, seconds))
    };
    let before = gpu.times();
    let (on_gpu, on_cpu) = (in_memory(&gpu.run(build(recipe)?))?, in_memory(&build(recipe)?)?);
    let kernels = (gpu.times().kernels - before.kernels).as_secs_f64();
    let transfers = (gpu.times().transfers - before.transfers).as_secs_f64();
    let ((got, with_gpu), (wanted, with_cpu)) = (command(gpu.name())?, command("cpu")?);
    Ok([kernels, transfers, on_gpu, on_cpu, with_gpu, with_cpu, difference(input, &wanted, &got)])
}

fn difference(input: &Surface, wanted: &Surface, got: &Surface) -> f64 {
    let count = input.positions().len();
    let labels = |surface: &Surface| {
        let values = surface.attribute(geom_core::Domain::Vertex, Clusters::ATTRIBUTE)?.values();
        (0..count).map(|vertex| Some(values.get(vertex)? as i64)).collect::<Option<Vec<_>>>()
    };
    if let Some((wanted, got)) = labels(wanted).zip(labels(got)) {
        let (mut pairs, mut most) = (HashMap::new(), HashMap::new());
        for (own, other) in wanted.into_iter().zip(got) {
            let together = pairs.entry((own, other)).or_insert(0);
            *together += 1;
            most.insert(own, most.get(&own).copied().unwrap_or(0).max(*together));
        }
        return 1.0 - most.values().sum::<usize>() as f64 / count as f64;
    }
    let apart = |other: &Surface| -> Vec<f64> {
        wanted.positions().iter().zip(other.positions()).map(|(a, b)| (a - b).norm()).collect()
    };
    let squares: f64 = apart(input).iter().map(|length| length * length).sum();
    quantile(apart(got), 0.99).unwrap_or_default() / (squares / count as f64).sqrt()
}
