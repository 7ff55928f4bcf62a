//! Every method at its defaults, on every shape under every kind of noise.

use crate::{
    Bench,
    data::{Case, Folder},
    recipe,
    report::{Report, Section, Slack},
};
use anyhow::{Context, Result, ensure};
use geom_core::{Kind, Point, Surface};
use geom_metrics::{Comparison, compare};
use geom_shapes::*;
use rayon::prelude::*;

const NOISES: [(&str, Noise); 7] = [
    ("along normals 0.2", Noise::AlongNormals(0.2)),
    ("along normals 0.5", Noise::AlongNormals(0.5)),
    ("isotropic 0.3", Noise::Isotropic(0.3)),
    ("impulsive 0.6", Noise::Impulsive(0.6)),
    ("waves 0.2", Noise::Waves(0.2)),
    ("depth camera 0.3", Noise::DepthCamera(0.3)),
    ("clean", Noise::Isotropic(0.0)),
];

/// One table's worth of each comparison.
pub struct Measure {
    pub name: &'static str,
    pub about: &'static str,
    /// Other instruction sets round differently, and a filter's thresholds can amplify that.
    slack: Slack,
    pub value: fn(&Comparison) -> Option<f64>,
}

pub const NORMALS: Measure = Measure {
    name: "normal error",
    about: "The mean angle to the true faces' normals, in degrees.",
    slack: Slack { share: 0.03, amount: 0.03 },
    value: |errors| Some(errors.normal_error?.mean),
};

pub const DISTANCE: Measure = Measure {
    name: "distance",
    about: "The RMS distance to the true surface, in thousandths of its diagonal.",
    slack: Slack { share: 0.03, amount: 0.01 },
    value: |errors| {
        Some(1e3 * errors.to_tangent_planes.unwrap_or(errors.to_truth).rms / errors.diagonal)
    },
};

const FLIPS: Measure = Measure {
    name: "flipped faces",
    about: "The faces that point more than 90 degrees away from the truth.",
    slack: Slack { share: 0.15, amount: 3.0 },
    value: |errors| Some(errors.flipped_faces? as f64),
};

const GAPS: Measure = Measure {
    name: "gaps",
    about: "The RMS distance from the truth to the nearest point, in thousandths of the diagonal. \
            It rises when points bunch up or a shape shrinks.",
    slack: Slack { share: 0.03, amount: 0.01 },
    value: |errors| Some(1e3 * errors.from_truth.rms / errors.diagonal),
};

const RELIEF: Measure = Measure {
    name: "relief left",
    about: "The mean distance to the base, in thousandths of its diagonal. The bumps are 0.12 wide.",
    slack: Slack { share: 0.08, amount: 0.02 },
    value: |errors| {
        Some(1e3 * errors.to_tangent_planes.unwrap_or(errors.to_truth).mean / errors.diagonal)
    },
};

const DETEXTURING: [&str; 4] = ["detexture", "detexture scale=0.12u", "rolling r=0.12u", "sd"];

pub fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let chosen = bench.chosen(&[recipe::methods(), vec!["detexture"]].concat())?;
    let denoisers: Vec<_> = chosen.iter().copied().filter(|&name| name != "detexture").collect();
    let cases = match &bench.data {
        None => noisy_shapes(bench.quick),
        Some(folder) => {
            let pairs = Folder::open(folder)?.pairs()?;
            let folder = folder.display();
            ensure!(!pairs.is_empty(), "no folder in {folder} holds both noisy.* and truth.*");
            pairs
        }
    };
    let (meshes, clouds): (Vec<_>, Vec<_>) =
        cases.into_iter().partition(|case| case.input.kind() == Kind::Mesh);
    let on = |kind| recipe::taking(kind, &denoisers);
    group(report, "Meshes", &meshes, &on(Kind::Mesh)?, &[NORMALS, DISTANCE, FLIPS])?;
    group(report, "Clouds", &clouds, &on(Kind::Cloud)?, &[DISTANCE, GAPS])?;
    if bench.data.is_none() {
        let wanted =
            |recipe: &&str| recipe.split(' ').next().is_some_and(|name| chosen.contains(&name));
        let recipes: Vec<_> = DETEXTURING.into_iter().filter(wanted).collect();
        group(report, "Texture", &textured_shapes(bench.quick), &recipes, &[RELIEF])?;
        if chosen.contains(&"denoise") {
            group(
                report,
                "Thin and thick",
                &thin_and_thick(bench.quick)?,
                &["denoise", "denoise even=true"],
                &[DISTANCE, GAPS],
            )?;
            report.add(crate::scenes::section(bench.quick)?);
        }
    }
    Ok(())
}

fn noisy_shapes(quick: bool) -> Vec<Case> {
    let (shapes, points) = if quick {
        (vec![("cylinder", cylinder(18)), ("blob", blob(4, 1))], 4000)
    } else {
        (
            vec![("bracket", bracket(120)), ("octahedron", octahedron(5)), ("blob", blob(5, 1))],
            40_000,
        )
    };
    let mut cases = Vec::new();
    for (shape, mesh) in &shapes {
        let cloud = sample(mesh, points, 1);
        for (noise_name, noise) in NOISES {
            let name = format!("{shape}, {noise_name}");
            let input = without_normals(&add_noise(&cloud, noise, 1));
            cases.push(Case::noisy(&name, mesh, noise));
            cases.push(Case { name, input, truth: cloud.clone() });
        }
    }
    cases
}

/// Walls and limbs a few spacings thick, and layers whose noise is several spacings.
fn thin_and_thick(quick: bool) -> Result<Vec<Case>> {
    let squeezed = |mesh: Surface, sides: [f64; 3]| {
        let points = mesh.positions().iter().map(|point| point.component_mul(&Point::from(sides)));
        Surface::mesh(points.collect(), mesh.triangles().to_vec())
    };
    let shapes = [
        ("wall", squeezed(cube(1), [1.0, 1.0, 0.04])?, 8000, 0.7),
        ("limb", squeezed(cylinder(16), [0.03, 0.03, 1.0])?, 2000, 0.7),
        ("thick layer", sphere(5), 40_000, 5.0),
    ];
    let case = |(name, mesh, points, noise): (&str, Surface, usize, f64)| {
        let truth = sample(&mesh, if quick { points } else { 2 * points }, 1);
        let input = without_normals(&add_noise(&truth, Noise::Isotropic(noise), 1));
        Case { name: name.into(), input, truth }
    };
    Ok(shapes.map(case).into())
}

fn textured_shapes(quick: bool) -> Vec<Case> {
    let (points, cells) = if quick { (10_000, 32) } else { (50_000, 100) };
    let mut cases = Vec::new();
    for base in [Base::Cube, Base::Sphere] {
        let reliefs = [Relief::Bumps, Relief::Dents, Relief::Ridges];
        for &relief in &reliefs[..if quick { 1 } else { 3 }] {
            for shape in [bumpy_mesh(base, relief, cells, 1), bumpy(base, relief, points, 1)] {
                let name = format!("{base:?}, {relief:?}, {}", shape.base.kind()).to_lowercase();
                cases.push(Case {
                    name,
                    input: without_normals(&shape.surface),
                    truth: shape.base,
                });
            }
        }
    }
    cases
}

/// Runs each recipe on each case, and adds a table for each measure.
fn group(
    report: &mut Report,
    title: &str,
    cases: &[Case],
    recipes: &[&str],
    measures: &[Measure],
) -> Result<()> {
    if cases.is_empty() || recipes.is_empty() {
        return Ok(());
    }
    let errors_on = |case: &Case| {
        let results = recipes.par_iter().map(|recipe| compare_result(recipe, case));
        let results: Vec<_> = results.collect::<Result<_>>()?;
        anyhow::Ok([vec![compare(&case.input, &case.truth)?], results].concat())
    };
    let errors =
        cases.iter().map(|case| errors_on(case).with_context(|| format!("on {}", case.name)));
    let errors: Vec<_> = errors.collect::<Result<_>>()?;
    let columns = [&["input"], recipes].concat();
    for (index, measure) in measures.iter().enumerate() {
        let mut section =
            Section::new(format!("{title}: {}", measure.name), measure.about, &columns);
        for (case, errors) in cases.iter().zip(&errors) {
            section.row(&case.name, errors.iter().map(measure.value));
        }
        let shares = shares_left(&section);
        report.add(section.lower_is_better(measure.slack));
        if index == 0 {
            let caption = format!(
                "{title}: {} over the input's (geometric mean; lower is better)",
                measure.name
            );
            report.bars(&caption, &recipes.iter().copied().zip(shares).collect::<Vec<_>>())?;
            illustrate(report, &cases[0], recipes)?;
        }
    }
    Ok(())
}

fn compare_result(recipe: &str, case: &Case) -> Result<Comparison> {
    Ok(compare(&recipe::apply(recipe, &case.input)?, &case.truth)?)
}

/// For each method, the geometric mean of its error over the input's, where the input has one.
fn shares_left(section: &Section) -> Vec<f64> {
    let mean_share = |column: usize| {
        let logarithm = |(_, values): &(String, Vec<Option<f64>>)| {
            Some((values[column]?.max(1e-9) / values[0].filter(|&input| input > 1e-6)?).ln())
        };
        let logarithms: Vec<f64> = section.rows.iter().filter_map(logarithm).collect();
        (logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp()
    };
    (1..section.columns.len()).map(mean_share).collect()
}

fn illustrate(report: &mut Report, case: &Case, recipes: &[&str]) -> Result<()> {
    let results = recipes.iter().map(|&recipe| Ok((recipe, recipe::apply(recipe, &case.input)?)));
    let mut panels: Vec<(&str, Surface)> = results.collect::<Result<_>>()?;
    panels.insert(0, ("input", case.input.clone()));
    for row in panels.chunks(4) {
        let (names, surfaces): (Vec<_>, Vec<_>) =
            row.iter().map(|(name, surface)| (*name, surface)).unzip();
        report.picture(&format!("{}: {}", case.name, names.join("; ")), &surfaces)?;
    }
    Ok(())
}
