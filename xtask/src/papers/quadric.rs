//! Legrand, Thiery and Boubekeur, "Filtered Quadrics for High Speed Geometry Smoothing and
//! Clustering", 2019.

use super::{ERRORS, Lab, MESH_COLUMNS, lacking, mesh_errors, variants};
use crate::{
    data::{Case, mesh_of},
    recipe::apply,
    report::{Section, number},
};
use anyhow::{Context, Result};
use geom_core::{Domain, Normal, Samples, Surface};
use geom_metrics::mean_angle;
use geom_shapes::{Noise, bracket};
use planish::Clusters;

pub(super) fn run(lab: &mut Lab) -> Result<()> {
    normal_errors(lab)?;
    ablations(lab)?;
    cluster_counts(lab)?;
    cluster_shapes(lab)?;
    let timings = [
        ("Bunny", 70_000, "quadric sigma_s=5 sigma_r=2", 0.068),
        ("Grog", 1_000_000, "quadric sigma_s=4 sigma_r=0.4", 0.459),
        ("Bunny", 70_000, "cluster", 0.161),
        ("Grog", 1_000_000, "cluster sigma_s=2 sigma_d=6 sigma_q=1 theta=0.5", 1.676),
        ("Grog", 1_000_000, "cluster sigma_s=2 sigma_d=6 sigma_q=1 theta=0.99", 2.864),
    ];
    lab.timings("Quadrics, Tables 2 and 3: time", "a GPU", mesh_of, &timings)
}

fn normal_errors(lab: &mut Lab) -> Result<()> {
    let about = "The mean face normal error in radians, at the paper's settings. The paper's text does \
                 not give Fandisk's noise, so two levels are tried. Within 5% counts as reproduced.";
    let columns = ["input", "unconstrained", "constrained", "the paper"];
    let mut section = Section::new("Quadrics, Table 1: denoising", about, &columns);
    let fandisk = lab.models.pair("fandisk-0.3")?;
    let milder =
        fandisk.as_ref().map(|case| Case::noisy("", &case.truth, Noise::AlongNormals(0.2)));
    for (name, folder, case, sigma_r, published) in [
        ("the Bunny with noise 0.2", "bunny-0.2", lab.models.pair("bunny-0.2")?, 0.7, 0.099_304),
        ("Fandisk with noise 0.3", "fandisk-0.3", fandisk, 1.0, 0.120_709),
        ("Fandisk with our own noise 0.2", "fandisk-0.3", milder, 1.0, 0.120_709),
    ] {
        let claim = format!("the quadric filter's error on {name}");
        let Some(Case { input, truth, .. }) = case else {
            section.not_tried(&claim, lacking(folder));
            continue;
        };
        let radians = |result: &Surface| anyhow::Ok(mesh_errors(result, &truth)?[0].to_radians());
        let filtered = |held| {
            radians(&apply(
                &format!("quadric sigma_s=2 sigma_r={sigma_r} constrained={held}"),
                &input,
            )?)
        };
        let (free, held) = (filtered(false)?, filtered(true)?);
        section.row(name, [radians(&input)?, free, held, published]);
        for (mode, ours) in [("free", free), ("constrained", held)] {
            let evidence = format!("{}, against the paper's {}", number(ours), number(published));
            section.finding(&format!("{claim}, {mode}"), ours <= 1.05 * published, evidence);
        }
    }
    lab.report.add(section);
    Ok(())
}

fn ablations(lab: &mut Lab) -> Result<()> {
    let about =
        "A bracket with noise 0.2, at `sigma_s=2`, with one part of the method changed at a time.";
    let mut section =
        Section::new("Quadrics, Figs. 10, 12 and 13: the parts", about, &MESH_COLUMNS)
            .lower_is_better(ERRORS);
    let Case { input, truth, .. } =
        Case::noisy("", &bracket(lab.size(60, 150)), Noise::AlongNormals(0.2));
    section.row("input", mesh_errors(&input, &truth)?);
    let recipes = [
        ("the whole method", "quadric"),
        ("constrained to the normal", "quadric constrained=true"),
        ("no diffusion, narrow", "quadric sigma_s=0.01 sigma_b=1"),
        ("no diffusion, wide", "quadric sigma_s=0.01 sigma_b=2"),
        ("no range weight", "quadric sigma_r=1000"),
        ("sigma_b 0.5", "quadric sigma_b=0.5"),
        ("sigma_b 2", "quadric sigma_b=2"),
    ];
    let [full, held, narrow, wide, ..] =
        variants(&mut section, &input, recipes, |result| mesh_errors(result, &truth))?;
    section.finding_less(
        "diffusing quadrics beats local ones of either size",
        full[0],
        narrow[0].min(wide[0]),
        "degrees",
    );
    section.finding_less(
        "unconstrained placement keeps creases better",
        full[0],
        held[0],
        "degrees",
    );
    let recipes = [
        ("clean input, mu 0.03 (our default)", "quadric"),
        ("clean input, mu 1e-6", "quadric mu=0.000001"),
    ];
    let [damped, exact] =
        variants(&mut section, &truth, recipes, |result| mesh_errors(result, &truth))?;
    let evidence = format!("{} faces flip, and {} with our damping", exact[2], damped[2]);
    section.finding(
        "a vertex can go to its quadric's exact minimum",
        exact[2] <= damped[2],
        evidence,
    );
    lab.report.add(section);
    lab.report.picture("Input; filtered", &[&input, &apply("quadric", &input)?])
}

/// Each vertex's cluster, or a negative number.
fn labels(clustered: &Surface) -> Result<Vec<i64>> {
    let labels = clustered
        .attribute(Domain::Vertex, Clusters::ATTRIBUTE)
        .context("no clusters were stored")?;
    Ok((0..labels.len())
        .map(|vertex| labels.get(vertex, 0).map_or(-1, |label| label as i64))
        .collect())
}

fn count(clustered: &Surface) -> Result<f64> {
    Ok(labels(clustered)?.into_iter().max().map_or(0.0, |last| last as f64 + 1.0))
}

fn cluster_counts(lab: &mut Lab) -> Result<()> {
    let about = "The number of clusters at the paper's settings. Where our copy of a model has more \
                 faces than the paper's, the count is scaled by their ratio. Within 15% counts as \
                 reproduced.";
    let mut section = Section::new(
        "Quadrics, Table 3: clusters",
        about,
        &["faces", "ours", "scaled", "the paper"],
    );
    let mut results = Vec::new();
    for (name, file, faces, recipe, published) in [
        (
            "the Bunny",
            "bunny-0.2/truth",
            70e3,
            "cluster sigma_s=3 sigma_r=1 sigma_d=5 sigma_q=0.8 theta=0.9",
            89.0,
        ),
        (
            "Igea",
            "igea",
            200e3,
            "cluster sigma_s=2 sigma_r=1 sigma_d=6 sigma_q=1 theta=0.87",
            156.0,
        ),
    ] {
        let claim = format!("the number of clusters on {name}");
        let Some(model) = lab.models.model(file)? else {
            section.not_tried(&claim, lacking(file));
            continue;
        };
        let result = apply(recipe, &model)?;
        let (found, size) = (count(&result)?, model.triangles().len() as f64);
        let scaled = (found * (faces / size).min(1.0)).round();
        section.row(name, [size, found, scaled, published]);
        section.finding(
            &claim,
            (scaled / published - 1.0).abs() <= 0.15,
            format!("{scaled} against the paper's {published}"),
        );
        results.push(result);
    }
    lab.report.add(section);
    if results.is_empty() {
        return Ok(());
    }
    lab.report.picture("The clusters", &results.iter().collect::<Vec<_>>())
}

/// The mean angle between a face's normal and the mean normal of its first corner's cluster.
fn bend(clustered: &Surface) -> Result<f64> {
    let (labels, samples) = (labels(clustered)?, Samples::new(clustered)?);
    let faces = samples.topology().context("this needs a mesh")?.faces();
    let cluster =
        |face: &[u32; 3]| labels[samples.vertex_sources()[face[0] as usize] as usize] as usize;
    let mut sums = vec![Normal::zeros(); count(clustered)? as usize];
    for (face, normal) in faces.iter().zip(samples.normals()) {
        sums[cluster(face)] += normal;
    }
    Ok(mean_angle(
        samples.normals(),
        &faces.iter().map(|face| sums[cluster(face)]).collect::<Vec<_>>(),
    ))
}

fn cluster_shapes(lab: &mut Lab) -> Result<()> {
    let about = "Clusters on a bracket. The bend is the mean angle between a face and its cluster's mean \
                 normal: it is small if borders follow the creases. A huge `sigma_q` leaves only distance.";
    let mut section = Section::new(
        "Quadrics, Figs. 15 to 17: what shapes clusters",
        about,
        &["clusters", "bend, degrees"],
    );
    let part = bracket(lab.size(60, 150));
    let measure = |result: &Surface| Ok([count(result)?, bend(result)?]);
    let recipes = [
        ("theta 0.5", "cluster theta=0.5"),
        ("theta 0.75", "cluster theta=0.75"),
        ("theta 0.99", "cluster theta=0.99"),
    ];
    let counts = variants(&mut section, &part, recipes, measure)?.map(|row| row[0]);
    section.finding(
        "a higher theta gives fewer clusters",
        counts.is_sorted_by(|a, b| a > b),
        counts.map(number).join(", "),
    );
    let with_quadrics = format!("cluster count={}", lab.size(40, 200));
    let distance_alone = format!("{with_quadrics} sigma_q=1000");
    let recipes = [("quadrics", &*with_quadrics), ("distance alone", &distance_alone)];
    let [ours, plain] = variants(&mut section, &part, recipes, measure)?;
    section.finding_less("quadrics make clusters follow features", ours[1], plain[1], "degrees");
    lab.report.add(section);
    lab.report.picture(
        "With quadrics; by distance alone",
        &[&apply(&with_quadrics, &part)?, &apply(&distance_alone, &part)?],
    )
}
