//! Lu, Schaefer, Luo, Ma and He, "Low Rank Matrix Approximation for 3D Geometry Filtering", 2020.

use super::{ERRORS, Lab, MESH_COLUMNS, lacking, mesh_errors, variants};
use crate::{
    data::cloud_of,
    recipe::{apply, timed},
    report::{Section, Slack, number},
};
use anyhow::{Context, Result};
use geom_core::{Normal, Point, Surface};
use geom_metrics::{Summary, compare, mean_angle};
use geom_shapes::{Base, Noise, Relief, add_noise, bumpy_mesh, cube};

const COLUMNS: [&str; 3] =
    ["mean angle, degrees", "MSAE, square radians", "RMS distance, thousandths"];

pub(super) fn run(lab: &mut Lab) -> Result<()> {
    noise_levels(lab)?;
    parameters(lab)?;
    texture(lab)?;
    authors_cube(lab)?;
    let timings = [("Iron", 100_000, "lowrank", 3147.0), ("House", 127_000, "lowrank", 3874.0)];
    lab.timings(
        "Low rank, Table 2: time",
        "its own program, for the normals alone",
        cloud_of,
        &timings,
    )
}

/// The vertices of a unit cube's grid, without and with noise of so many spacings.
fn cube_clouds(lab: &Lab, sigma: f64) -> Result<(Surface, Surface)> {
    let mesh = cube(lab.size(20, 32));
    let clean = Surface::cloud(mesh.positions().to_vec())?;
    let noisy = add_noise(&clean, Noise::Isotropic(sigma), 1);
    Ok((clean, apply("normals neighbors=16", &noisy)?))
}

/// The values under [`COLUMNS`]. A point of `places` on an edge may take the normal of either side.
fn cube_errors(result: &Surface, places: &Surface) -> Result<[f64; 3]> {
    let least_angle = |(normal, place): (&Normal, &Point)| {
        let sides = (0..3).filter(|&axis| place[axis].abs() >= 0.48);
        let angles = sides.map(|axis| mean_angle(&[*normal], &[Normal::ith(axis, place[axis])]));
        angles.fold(180.0, f64::min)
    };
    let normals = result.vertex_normals().context("the result has no normals")?;
    let angles =
        Summary::of(&normals.iter().zip(places.positions()).map(least_angle).collect::<Vec<_>>());
    Ok([
        angles.mean,
        angles.rms.to_radians().powi(2),
        1e3 * compare(result, &cube(1))?.to_truth.rms,
    ])
}

fn noise_levels(lab: &mut Lab) -> Result<()> {
    let about = "The mean square angular error (MSAE) in square radians on a cube, under isotropic noise \
                 in point spacings. The paper gives this as a plot only, so the order is what is compared. \
                 Each method has its defaults, where the paper tunes them.";
    let levels = [0.1, 0.2, 0.3, 0.4];
    let recipes = [
        ("plane fit", "normals neighbors=16"),
        ("bilateral", "bilateral"),
        ("low rank", "lowrank"),
    ];
    let slack = Slack { share: 0.15, amount: 0.001 };
    let mut section =
        Section::new("Low rank, Fig. 6: noise", about, &levels).lower_is_better(slack);
    let mut rows = Vec::new();
    for (name, recipe) in recipes {
        let error = |&sigma: &f64| {
            let (clean, noisy) = cube_clouds(lab, sigma)?;
            Ok(cube_errors(&apply(recipe, &noisy)?, &clean)?[1])
        };
        let errors: Vec<f64> = levels.iter().map(error).collect::<Result<_>>()?;
        section.row(name, errors.iter().copied());
        rows.push(errors);
    }
    let wins = (0..levels.len()).filter(|&i| rows[2][i] < rows[0][i].min(rows[1][i])).count();
    let evidence = format!("at {wins} of {} levels", levels.len());
    section.finding(
        "low-rank normals beat plane fits and bilateral smoothing",
        wins == levels.len(),
        evidence,
    );
    section.not_tried(
        "the comparisons with Hough voting and on scanned models",
        "we have neither those programs nor the scans",
    );
    lab.report.add(section);
    lab.report.lines("noise, in spacings", &levels, "MSAE")
}

fn parameters(lab: &mut Lab) -> Result<()> {
    let about = "A unit cube with isotropic noise 0.3, in the fast mode, with one setting changed at a time.";
    let mut section =
        Section::new("Low rank, section 5: parameters", about, &COLUMNS).lower_is_better(ERRORS);
    let (clean, noisy) = cube_clouds(lab, 0.3)?;
    let input = cube_errors(&noisy, &clean)?;
    section.row("input", input);
    let recipes = [
        ("defaults", "lowrank"),
        ("1 round", "lowrank rounds=1"),
        ("k_non 30", "lowrank k_non=30"),
        ("k_local 15", "lowrank k_local=15"),
        ("theta fixed at 15", "lowrank theta_0=15 theta_low=15"),
        ("theta from 60", "lowrank theta_0=60"),
        ("the point update as printed, with no gate", "lowrank update_gate=180"),
    ];
    let [full, once, near, small, fixed, wide, printed] =
        variants(&mut section, &noisy, recipes, |result| cube_errors(result, &clean))?;
    for (claim, other) in [
        ("more rounds lower the normal error", once),
        ("a wider non-local search is more accurate", near),
        ("larger local patches are more accurate", small),
        ("a falling angle beats a fixed one", fixed),
        ("a wide first angle smears creases", wide),
    ] {
        section.finding_less(claim, full[0], other[0], "degrees");
    }
    let evidence = format!(
        "{} thousandths, against the input's {} and {} with our gate",
        number(printed[2]),
        number(input[2]),
        number(full[2])
    );
    section.finding(
        "the point update as printed lowers the distance to the cube",
        printed[2] < input[2],
        evidence,
    );
    lab.report.add(section);
    lab.report.picture("Input; filtered", &[&noisy, &apply("lowrank", &noisy)?])
}

fn texture(lab: &mut Lab) -> Result<()> {
    let about = "A bumpy cube against the plain one. The paper shows pictures only. Its pre-filter is \
                 another paper's method, for which the bilateral filter stands here.";
    let mut section = Section::new("Low rank, section 5.5: texture removal", about, &MESH_COLUMNS)
        .lower_is_better(ERRORS);
    let shape = bumpy_mesh(Base::Cube, Relief::Bumps, lab.size(20, 40), 1);
    section.row("input", mesh_errors(&shape.surface, &shape.base)?);
    let wide = "lowrank theta_0=60 theta_low=45 k_non=150 rounds=6 update_iterations=50";
    let recipes = [
        ("defaults", "lowrank"),
        ("wide angles", wide),
        ("the same, after a pre-filter", &format!("bilateral | {wide}")),
        ("detexture", "detexture"),
    ];
    let [plain, wide, ..] =
        variants(&mut section, &shape.surface, recipes, |result| mesh_errors(result, &shape.base))?;
    section.finding_less("wide angles take texture off", wide[0], plain[0], "degrees");
    lab.report.add(section);
    Ok(())
}

fn authors_cube(lab: &mut Lab) -> Result<()> {
    let about = "The authors' noisy cube of 6,146 points. Their program takes 95.6 seconds for the normals.";
    let mut section = Section::new(
        "Low rank, Figs. 7 and 9: the authors' cube",
        about,
        &[&COLUMNS[..], &["seconds"]].concat(),
    );
    let Some(input) = lab.models.model("cube-6146")? else {
        section.not_tried("the errors on the authors' cube", lacking("cube-6146"));
        lab.report.add(section);
        return Ok(());
    };
    let mut chain = vec![input.clone()];
    section.row("input", cube_errors(&input, &input)?.map(Some).into_iter().chain([None]));
    for mode in &["fast", "literal"][..lab.size(1, 2)] {
        let (result, seconds) = timed(&format!("lowrank mode={mode}"), &input)?;
        section.row(mode, cube_errors(&result, &input)?.into_iter().chain([seconds]));
        chain.splice(1.., [result]);
    }
    for recipe in ["upsample count=50000", "reconstruct"] {
        chain.push(apply(recipe, &chain[chain.len() - 1])?);
    }
    let gap = |step: usize| anyhow::Ok(compare(&chain[step], &cube(32))?.from_truth.rms);
    let (noisy, dense, meshed) = (gap(0)?, gap(2)?, gap(3)?);
    let claim = "reconstruction lowers the upsampled cloud's RMS distance from the true points";
    section.finding_less(claim, meshed, dense, "sides");
    let reason = format!(
        "its unit is not given; in sides of the cube even the noisy file has only {}",
        number(noisy)
    );
    section.not_tried("the paper's figures for those distances, 0.0241 and 0.0322", reason);
    lab.report.add(section);
    lab.report
        .picture("Input; filtered; upsampled; reconstructed", &chain.iter().collect::<Vec<_>>())
}
