//! What a conversion leaves out: all that the surface holds, less what its writer took.

use crate::{
    output::{Output, Taken},
    records::{CRS, label},
};
use geom_core::{Attribute, Domain, Units};
use std::{
    any::Any,
    sync::{MutexGuard, PoisonError},
};

// What several formats can hold. Readers name `CRS` and the first four among a file's extras.
pub(crate) const GRID: &str = "grid";
pub(crate) const POSES: &str = "poses";
pub(crate) const VIEWPOINT: &str = "viewpoint";
pub(crate) const WAVEFORMS: &str = "waveforms";
pub(crate) const TEXTURE: &str = "texture";
pub(crate) const MATERIAL: &str = "material";
pub(crate) const COMMENTS: &str = "comments";
pub(crate) const UNIT: &str = "the unit";
pub(crate) const TIME_STANDARD: &str = "the kind of GPS time";

impl<'a> Output<'a> {
    fn taken(&self) -> MutexGuard<'_, Taken> {
        self.taken.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(&self, name: &'static str) {
        self.taken().named.insert(name);
    }

    pub fn take_attributes(&self, is_kept: impl Fn(&Attribute) -> bool) {
        let attributes = self.surface.attributes().iter().map(is_kept).collect();
        self.taken().attributes = attributes;
    }

    pub fn take_records(&self) {
        self.taken().records = true;
    }

    /// The file that was read, if it has this format. The writer must then write all of it back.
    pub fn layout<T: Any>(&self) -> Option<&'a T> {
        self.records.layout().inspect(|_| self.take_records())
    }

    pub fn take_comments(&self) -> &'a [String] {
        self.take(COMMENTS);
        &self.records.comments
    }

    /// The coordinate system as WKT, unless it is in other units than those that are written.
    pub fn take_system(&self) -> Option<&'a str> {
        let system = self.records.system.as_ref()?;
        let holds = system.stated().units().is_none_or(|own| own == self.surface.units());
        system.wkt().filter(|_| holds).inspect(|_| self.take(CRS))
    }

    /// For a format that states no unit, but whose readers assume one.
    pub fn take_unit_if(&self, metres: f64) {
        if self.surface.units() == (Units::Linear { plan: metres, height: metres }) {
            self.take(UNIT);
        }
    }

    /// Names, in one warning, all that the writer did not take.
    pub fn warn_of_losses(&self) {
        let (surface, records, taken) = (self.surface, self.records, self.taken());
        let mut lost = Vec::new();
        lost.extend(
            (surface.face_count() > 0 && !self.format.holds_meshes()).then(|| "faces".into()),
        );
        let attributes = surface.attributes().iter().enumerate();
        lost.extend(
            attributes
                .filter(|own| taken.attributes.get(own.0) != Some(&true))
                .map(|own| label(own.1)),
        );
        let has_times = surface.attribute(Domain::Vertex, "gps_time").is_some();
        let implied = [
            (TEXTURE, !records.textures.is_empty()),
            (COMMENTS, !records.comments.is_empty()),
            (TIME_STANDARD, records.has_standard_time && has_times),
            // The containers are given their coordinates in a unit that they know.
            (UNIT, records.states_unit && !self.format.is_container()),
        ];
        let held = implied.into_iter().filter(|own| own.1).map(|own| own.0);
        for name in records.extras.iter().map(String::as_str).chain(held) {
            match surface.units().symbol() {
                _ if taken.records || taken.named.contains(name) => {}
                Some(symbol) if name == UNIT => lost.push(format!("{UNIT} ({symbol})")),
                _ => lost.push(name.to_owned()),
            }
        }
        if !lost.is_empty() {
            self.warn(format!("left out of the {} file: {}", self.format, lost.join(", ")));
        }
        if let Some((from, to)) =
            records.format.and_then(|own| own.up_axis()).zip(self.format.up_axis())
            && from != to
        {
            self.warn(format!(
                "{from} was up, and in {} files {to} is: the model is not turned",
                self.format
            ));
        }
    }
}
