//! `denoise` on simulated sensors, material by material.

use crate::{
    recipe,
    report::{Section, Slack},
};
use anyhow::Result;
use geom_shapes::sensors::{Camera, Material, airborne, depth_frame, sweep};

const MATERIALS: [Material; 6] = [
    Material::Ground,
    Material::Building,
    Material::Object,
    Material::Pole,
    Material::Wire,
    Material::Foliage,
];

pub fn section(quick: bool) -> Result<Section> {
    let size = if quick { 1 } else { 2 };
    let scans = [
        ("airborne, 3 cm", airborne(30_000 * size * size, 0.03, 1)),
        ("airborne, sparse, 8 cm", airborne(10_000 * size, 0.08, 2)),
        ("sweep, 2 cm", sweep(40 * size, 900 * size, 0.02, 1)),
        ("tripod, 4 mm", sweep(80 * size, 720 * size, 0.004, 2)),
        ("frame with steps", depth_frame(160 * size, 120 * size, Camera::Triangulating(0.0029), 1)),
        ("time of flight", depth_frame(160 * size, 120 * size, Camera::TimeOfFlight(0.001), 1)),
    ];
    let about = "The RMS error after `denoise` over that before: across the surface, and from each point's own true place. \
                 What is no surface should stay near 1.";
    let mut section = Section::new("Sensors: error left", about, &["across", "own place"]);
    for (name, scan) in scans {
        let result = recipe::apply("denoise", &scan.seen)?;
        for material in MATERIALS {
            if let Some(errors) = scan.error_left(&result, material) {
                section.row(&format!("{name}, {material:?}").to_lowercase(), errors.map(Some));
            }
        }
    }
    Ok(section.lower_is_better(Slack { share: 0.05, amount: 0.02 }))
}
