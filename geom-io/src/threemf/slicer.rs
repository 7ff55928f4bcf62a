//! The shapes in a slicer's project that only steer the slicer: support blockers, negative parts
//! and the like. The models hold them as plain meshes, and its settings tell them apart.

use crate::{
    Result,
    xml::{self, Step},
};
use std::{
    collections::{HashMap, HashSet},
    ops::RangeInclusive,
};

/// Where PrusaSlicer keeps those settings, and where Bambu Studio and OrcaSlicer do.
pub(super) const SETTINGS: [&str; 2] =
    ["Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"];

#[derive(Default)]
pub(super) struct Helpers {
    /// Runs of the triangles of the root model's objects.
    pub triangles: HashMap<u32, Vec<RangeInclusive<usize>>>,
    /// An object of the root model, and the object of one of its components.
    pub components: HashSet<(u32, u32)>,
}

impl Helpers {
    pub fn add(&mut self, settings: &str) -> Result<()> {
        let (mut object, mut volume) = (0, None);
        xml::walk(settings, |step| {
            let Step::Open(tag) = step else { return Ok(()) };
            match tag.name() {
                "object" => (object, volume) = (tag.number("id")?.unwrap_or(0), None),
                "volume" => volume = tag.number("firstid")?.zip(tag.number("lastid")?),
                "part" if tag.get("subtype").is_some_and(|kind| kind != "normal_part") => {
                    self.components.insert((object, tag.required("id")?));
                }
                "metadata" => {
                    let is_helper = match (tag.get("key"), tag.get("value")) {
                        (Some("volume_type"), Some(kind)) => kind != "ModelPart",
                        other => other == (Some("modifier"), Some("1")),
                    };
                    if let Some((first, last)) = volume.take_if(|_| is_helper) {
                        self.triangles.entry(object).or_default().push(first..=last);
                    }
                }
                _ => {}
            }
            Ok(())
        })
    }
}
