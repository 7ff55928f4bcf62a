//! Sun et al., "Reliable Rolling-guided Point Normal Filtering for Surface Texture Removal", 2019.

use super::{ERRORS, Lab, variants};
use crate::{
    data::cloud_of,
    recipe::apply,
    report::{Section, number},
};
use anyhow::Result;
use geom_core::Surface;
use geom_metrics::compare;
use geom_shapes::{Base, Relief, bumpy, cube, sphere};

pub(super) fn run(lab: &mut Lab) -> Result<()> {
    ablations(lab, "cube", Base::Cube, &cube(1))?;
    ablations(lab, "sphere", Base::Sphere, &sphere(6))?;
    let timings = [
        (
            "Chinese lion",
            150_000,
            "rolling r=2.5% sigma_s=3% lambda=0.1% sigma_r=45 delta=0.8",
            186.95,
        ),
        (
            "Terracotta army",
            250_000,
            "rolling r=1.2% sigma_s=2% lambda=0.1% sigma_r=30 delta=0.85",
            190.40,
        ),
        ("Dragon", 150_000, "rolling r=3% sigma_s=3% lambda=0.1% sigma_r=45 delta=0.85", 163.62),
        ("Gargoyle", 150_000, "rolling r=5% sigma_s=5% lambda=0.05% sigma_r=30 delta=0.9", 461.32),
    ];
    let theirs = "a 3.7 GHz Core i7, with lengths that we read as shares of the diagonal";
    lab.timings("Rolling filter, Table 1: time", theirs, cloud_of, &timings)
}

fn ablations(lab: &mut Lab, name: &str, base: Base, solid: &Surface) -> Result<()> {
    let about = "Bumps of radius 0.06 on a shape of size 1, at `r=0.12u`; distances to the base are in \
                 thousandths. The paper's models are not at hand, so its ratios are compared: over plain \
                 rolling guidance its Dmax is 0.93 and 0.95 on its two models, and its Dmean 1.00 and 0.91.";
    let columns = ["Dmax", "Dmean", "σ", "normal error, degrees", "swelling or shrinking"];
    let title = format!("Rolling filter, Table 3: a bumpy {name}");
    let mut section = Section::new(title, about, &columns).lower_is_better(ERRORS);
    let shape = bumpy(base, Relief::Bumps, lab.size(12_000, 50_000), 1);
    let measure = |result: &Surface| {
        let (errors, angles) =
            (compare(result, solid)?, compare(result, &shape.base)?.normal_error);
        let (distance, offset) = (errors.to_truth, errors.signed_offset.unwrap_or(f64::NAN));
        let degrees = angles.map_or(f64::NAN, |angles| angles.mean);
        Ok([
            1e3 * distance.max,
            1e3 * distance.mean,
            1e3 * distance.deviation,
            degrees,
            1e3 * offset.abs(),
        ])
    };
    let input = measure(&shape.surface)?;
    section.row("input", input);
    let recipes = [
        ("the whole method", "rolling r=0.12u"),
        ("plain rolling guidance", "rolling r=0.12u labels=false patch_shift=false"),
        ("no labels", "rolling r=0.12u labels=false"),
        ("no patch shift", "rolling r=0.12u patch_shift=false"),
        ("the paper's point update", "rolling r=0.12u update=paper"),
        ("the same, weighted by distance", "rolling r=0.12u update=unsquared"),
        ("sigma_r 30", "rolling r=0.12u sigma_r=30"),
        ("sigma_r 45", "rolling r=0.12u sigma_r=45"),
        ("Gaussian", "rolling r=0.12u labels=false rounds=0"),
        ("delta 0.9", "rolling r=0.12u delta=0.9"),
        ("tau 1e-6 (our addition)", "rolling r=0.12u tau=0.000001"),
    ];
    let [full, plain, unlabelled, unshifted, printed, ..] =
        variants(&mut section, &shape.surface, recipes, measure)?;
    for (claim, other) in [
        ("the method is no worse than plain rolling guidance", plain),
        ("the RANSAC labels help", unlabelled),
        ("patch shift helps", unshifted),
    ] {
        let [max, mean] = [0, 1].map(|measure| full[measure] / other[measure]);
        let evidence =
            format!("Dmax is {} times as large, and Dmean {}", number(max), number(mean));
        section.finding(&format!("on the {name}, {claim}"), max <= 1.0 && mean <= 1.0, evidence);
    }
    let claim = format!("on the {name}, the paper's point update, as printed, lowers Dmean");
    section.finding_less(&claim, printed[1], input[1], "thousandths before");
    lab.report.add(section);
    let [whole, plain] = [0, 1].map(|index| apply(recipes[index].1, &shape.surface));
    lab.report.picture(
        "Input; the whole method; plain rolling guidance",
        &[&shape.surface, &whole?, &plain?],
    )
}
