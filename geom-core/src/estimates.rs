//! What is measured once on a whole surface, for the work on its parts.

use crate::{Bounds, Point};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Named figures of a whole surface. A part that carries them gives what the whole would, since
/// algorithms take them in place of their own measurements.
///
/// Each crate that measures something owns the names that start with its own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Estimates(BTreeMap<String, Vec<f64>>);

impl Estimates {
    /// The name of the distance between samples.
    pub const SPACING: &str = "spacing";
    /// The name of the mean length of a mesh's edges.
    pub const EDGE: &str = "edge";
    /// The name of the diagonal that percentages refer to.
    pub const SIZE: &str = "size";
    /// The name of the least and then the greatest coordinates, as they are in the file.
    pub const BOUNDS: &str = "bounds";

    /// The figures of this name; none if they were not measured.
    pub fn get(&self, name: &str) -> &[f64] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// The one figure of this name, if it is there and above 0.
    pub fn length(&self, name: &str) -> Option<f64> {
        self.get(name).first().copied().filter(|&length| length.is_normal() && length > 0.0)
    }

    /// The figures named [`BOUNDS`](Self::BOUNDS).
    pub fn bounds(&self) -> Option<Bounds> {
        let [min, max] = self.get(Self::BOUNDS).as_chunks::<3>().0 else { return None };
        Some(Bounds { min: Point::from(*min), max: Point::from(*max) })
    }

    /// Enters figures. They must be finite, to survive as JSON.
    pub fn set(&mut self, name: &str, figures: impl IntoIterator<Item = f64>) {
        self.0.insert(name.to_owned(), figures.into_iter().collect());
    }
}
