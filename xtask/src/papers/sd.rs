//! Zhang, Deng, Hong, Peng, Qin and Liu, "Static/Dynamic Filtering for Mesh Geometry", 2019.

use super::{ERRORS, Lab, MESH_COLUMNS, mesh_errors, variants};
use crate::{
    data::{Case, mesh_of},
    recipe::{apply, clocked},
    report::{Section, number},
};
use anyhow::Result;
use geom_core::{Context, Length, NormalFilter, Point, PositionUpdater, Samples};
use geom_metrics::{Summary, mean_angle};
use geom_shapes::{Base, Noise, Relief, blob, bracket, bumpy_mesh};
use planish::{
    filter_sd::{SdFilter, SdParams, SdSolver, Support},
    position_update::{
        FlipFreeUpdater, IterativeParams, IterativeUpdater, PoissonParams, PoissonUpdater,
    },
};

pub(super) fn run(lab: &mut Lab) -> Result<()> {
    solvers(lab)?;
    solvers_under_noise(lab)?;
    vertex_updates(lab)?;
    scales(lab)?;
    denoising(lab)?;
    let timings = [
        ("Armadillo", 43_000, "sd lambda=2 eta=2.5 mu=1.5 nu=0.45", 1.45),
        ("Gargoyle", 100_000, "sd lambda=5 eta=3 mu=10 nu=0.42", 8.17),
        ("Merlion", 566_000, "sd lambda=10 eta=2.5 mu=2 nu=0.26", 32.22),
        ("Welsh Dragon", 2_210_000, "sd lambda=10 eta=1.5 mu=20 nu=0.35", 71.26),
    ];
    lab.timings("SD filter, Table I: time", "four cores at 3.6 GHz", mesh_of, &timings)
}

fn solvers(lab: &mut Lab) -> Result<()> {
    let about = "Both solvers on a bumpy cube at `eta=3`, each run until a step turns the normals by \
                 less than 0.2 degrees. The paper plots the energy against time; this compares where \
                 they end.";
    let mut section = Section::new(
        "SD filter, Fig. 3: solvers",
        about,
        &["seconds", "degrees from the input", "degrees from the plain cube"],
    );
    let shape = bumpy_mesh(Base::Cube, Relief::Bumps, lab.size(20, 64), 1);
    let samples = Samples::new(&shape.surface)?;
    let truth = Samples::new(&shape.base)?.normals().to_vec();
    let mut solve = |name, solver| {
        let mut params = SdParams::default();
        (params.eta, params.solver) = (Length::Natural(3.0), solver);
        let filter = SdFilter::new(params)?;
        let (normals, seconds) =
            clocked(|| filter.filter(&samples, samples.normals(), &Context::default()));
        let normals = normals?;
        section.row(
            name,
            [seconds, mean_angle(&normals, samples.normals()), mean_angle(&normals, &truth)],
        );
        anyhow::Ok((normals, seconds))
    };
    let (fixed, majorised) = (
        solve("fixed point", SdSolver::FixedPoint)?,
        solve("majorisation", SdSolver::Majorisation)?,
    );
    // The paper's own majorisation lets the normals change their lengths.
    let params = SdParams::default().with_eta(3.0).with_solver(SdSolver::Majorisation);
    let (filter, support) = (SdFilter::new(params)?, Support::of(&samples)?);
    let values: Vec<f64> = samples.normals().iter().flatten().copied().collect();
    let (free, seconds) =
        clocked(|| filter.filter_signal(&support, &values, 3, &Context::default()));
    let free: Vec<Point> = free?.chunks(3).map(|n| Point::from_row_slice(n).normalize()).collect();
    section.row(
        "majorisation, normalised only at the end",
        [seconds, mean_angle(&free, samples.normals()), mean_angle(&free, &truth)],
    );
    section.finding_less("the fixed-point solver is the faster", fixed.1, majorised.1, "seconds");
    let apart = mean_angle(&fixed.0, &majorised.0);
    section.finding(
        "it ends close to majorisation's solution",
        apart < 1.0,
        format!("{} degrees apart; 1 allowed", number(apart)),
    );
    lab.report.add(section);
    Ok(())
}

/// Eq. 5 without guidance, for each unit of area.
fn energy(samples: &Samples, params: &SdParams, normals: &[Point]) -> Result<f64> {
    let gaussian = |square: f64, width: f64| (-square / (2.0 * width * width)).exp();
    let (tiles, areas) = (geom_neighbors::tiles(samples)?, samples.areas());
    let eta = params.eta.resolve(geom_neighbors::spacing(samples)?, samples.size());
    let (mut fidelity, mut smoothness, mut weights) = (0.0, 0.0, 0.0);
    for (i, &position) in samples.positions().iter().enumerate() {
        fidelity += areas[i] * (normals[i] - samples.normals()[i]).norm_squared();
        tiles.for_each_within(position, 3.0 * eta, |other| {
            let j = other.index as usize;
            if j < i {
                let weight = (areas[i] + areas[j]) * gaussian(other.distance_squared, eta);
                weights += weight;
                smoothness +=
                    weight * (1.0 - gaussian((normals[i] - normals[j]).norm_squared(), params.nu));
            }
        });
    }
    Ok(fidelity / areas.iter().sum::<f64>() + params.lambda * smoothness / weights)
}

fn solvers_under_noise(lab: &mut Lab) -> Result<()> {
    let about = "Both solvers at the defaults, on Fandisk or without it on a bracket, with noise of 0.3 edges. \
                 The energy is that of Eq. 5, over the area.";
    let columns = ["energy", "degrees from the truth", "degrees from the first row"];
    let mut section = Section::new("SD filter, Fig. 3: solvers under noise", about, &columns);
    let generated = || Case::noisy("bracket", &bracket(8), Noise::AlongNormals(0.3));
    let case = lab.models.pair("fandisk-0.3")?.unwrap_or_else(generated);
    let (samples, truth) = (Samples::new(&case.input)?, Samples::new(&case.truth)?);
    let mut first = None;
    let mut solve = |name, solver, tolerance, iterations| {
        let params = SdParams::default()
            .with_solver(solver)
            .with_tolerance(tolerance)
            .with_iterations(iterations);
        let normals = SdFilter::new(params.clone())?.filter(
            &samples,
            samples.normals(),
            &Context::default(),
        )?;
        let energy = energy(&samples, &params, &normals)?;
        let apart = mean_angle(&normals, first.get_or_insert_with(|| normals.clone()));
        section.row(name, [energy, mean_angle(&normals, truth.normals()), apart]);
        anyhow::Ok(energy)
    };
    let fixed = solve("fixed point", SdSolver::FixedPoint, 0.2, 100)?;
    let majorised = solve("majorisation", SdSolver::Majorisation, 0.2, 100)?;
    solve("fixed point, all of 300 steps", SdSolver::FixedPoint, 0.0, 300)?;
    solve("majorisation, all of 30 steps", SdSolver::Majorisation, 0.0, 30)?;
    section.finding(
        "the two reach a like energy",
        (fixed / majorised - 1.0).abs() < 0.05,
        format!("{} and {}; a twentieth apart allowed", number(fixed), number(majorised)),
    );
    lab.report.add(section);
    Ok(())
}

fn vertex_updates(lab: &mut Lab) -> Result<()> {
    let about = "Each update is given the same targets: the normals of the Bunny, or without it of a \
                 blob, after the SD filter at its defaults. Moves are measured with the centroids aligned.";
    let columns =
        ["degrees from the targets", "RMS move, % of the diagonal", "faces against their targets"];
    let mut section =
        Section::new("SD filter, Fig. 5: vertex updates", about, &columns).lower_is_better(ERRORS);
    let bunny = lab.models.model("bunny-0.2/truth")?;
    let (input, cx) = (bunny.unwrap_or_else(|| blob(lab.size(4, 5), 1)), Context::default());
    let samples = Samples::new(&input)?;
    let targets = SdFilter::new(SdParams::default())?.filter(&samples, samples.normals(), &cx)?;
    let mut update = |name, updater: &dyn PositionUpdater| {
        let mut result = input.clone();
        updater.update(&mut result, &targets, &cx)?;
        let after = Samples::new(&result)?;
        let moves = || after.vertices().iter().zip(samples.vertices()).map(|(to, from)| to - from);
        let drift = moves().sum::<Point>() / moves().len() as f64;
        let moved = Summary::of(&moves().map(|step| (step - drift).norm()).collect::<Vec<_>>()).rms;
        let flipped = after.normals().iter().zip(&targets).filter(|(a, b)| a.dot(b) < 0.0).count();
        let row = [
            mean_angle(after.normals(), &targets),
            100.0 * moved / input.bounds().diagonal(),
            flipped as f64,
        ];
        section.row(name, row);
        anyhow::Ok(row)
    };
    let ours = update("flip-free (the paper's)", &FlipFreeUpdater::new(Default::default())?)?;
    let mut as_published = PoissonParams::default();
    as_published.closeness = 1e-5;
    let poisson = update("Poisson", &PoissonUpdater::new(as_published)?)?;
    let mut converged = IterativeParams::default();
    converged.iterations = 200;
    let plain = update("orthogonal edges, 200 steps", &IterativeUpdater::new(converged)?)?;
    section.finding_less(
        "the flip-free update meets its targets better than Poisson's",
        ours[0],
        poisson[0],
        "degrees",
    );
    section.finding_less(
        "the flip-free update stays nearer the input than Poisson's",
        ours[1],
        poisson[1],
        "%",
    );
    section.finding_less(
        "the flip-free update flips fewer faces than making edges orthogonal",
        ours[2],
        plain[2],
        "faces",
    );
    lab.report.add(section);
    Ok(())
}

fn scales(lab: &mut Lab) -> Result<()> {
    let about = "A bumpy cube against the plain cube. The paper shows pictures only, and its settings \
                 are not in its text. Plain rolling guidance stands in for its comparison, RGNF.";
    let mut section = Section::new("SD filter, Figs. 7 and 8: scales", about, &MESH_COLUMNS)
        .lower_is_better(ERRORS);
    let shape = bumpy_mesh(Base::Cube, Relief::Bumps, lab.size(24, 64), 1);
    section.row("input", mesh_errors(&shape.surface, &shape.base)?);
    let recipes = [
        ("eta 0.01", "sd eta=0.01u nu=0.35"),
        ("eta 0.025", "sd eta=0.025u nu=0.35"),
        ("eta 0.05", "sd eta=0.05u nu=0.35"),
        ("rolling guidance", "rolling r=0.12u labels=false patch_shift=false"),
    ];
    let mut results = vec![shape.surface.clone()];
    let [fine, middle, coarse, rolling] =
        variants(&mut section, &shape.surface, recipes, |result| {
            results.push(result.clone());
            mesh_errors(result, &shape.base)
        })?;
    let degrees = [fine[0], middle[0], coarse[0]];
    let evidence = format!("{} degrees", degrees.map(number).join(", "));
    section.finding(
        "a wider SD filter removes more relief and keeps the edges",
        degrees.is_sorted_by(|a, b| a > b),
        evidence,
    );
    section.finding_less(
        "the SD filter comes nearer the cube than rolling guidance",
        coarse[1],
        rolling[1],
        "% of an edge",
    );
    lab.report.add(section);
    lab.report
        .picture("Input; the three widths; rolling guidance", &results.iter().collect::<Vec<_>>())
}

fn denoising(lab: &mut Lab) -> Result<()> {
    let generated =
        || Case::noisy("a bracket", &bracket(lab.size(30, 90)), Noise::AlongNormals(0.3));
    let case = lab.models.pair("fandisk-0.3")?.unwrap_or_else(generated);
    let about = format!(
        "On {}, each method at its defaults; the paper tunes both for each model.",
        case.name
    );
    let mut section = Section::new("SD filter, Fig. 17: denoising", &about, &MESH_COLUMNS)
        .lower_is_better(ERRORS);
    section.row("input", mesh_errors(&case.input, &case.truth)?);
    let recipes = [("SD filter", "sd-denoise"), ("guided filter", "guided")];
    let [sd, guided] =
        variants(&mut section, &case.input, recipes, |result| mesh_errors(result, &case.truth))?;
    let evidence =
        format!("{} against {} degrees; a quarter more allowed", number(sd[0]), number(guided[0]));
    section.finding(
        "the SD filter denoises about as well as the guided filter",
        sd[0] < 1.25 * guided[0],
        evidence,
    );
    section.not_tried(
        "the figures on texture images and on enhancing detail",
        "they give nothing to measure",
    );
    lab.report.add(section);
    lab.report.picture("Input; SD filter", &[&case.input, &apply("sd-denoise", &case.input)?])
}
