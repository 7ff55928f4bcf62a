//! Gaussian splats: points that are the centres of ellipsoids, and lie on no surface.

use crate::records::Records;
use geom_core::{Domain, Surface};

/// What Kerbl et al.'s PLY files give each splat, as do the flat variants with two scales.
const FIELDS: [&str; 4] = ["opacity", "scale_0", "scale_1", "rot_3"];

/// Whether a cloud's points are Gaussian splats.
pub fn are_splats(surface: &Surface) -> bool {
    FIELDS.iter().all(|name| surface.attribute(Domain::Vertex, name).is_some())
        || surface.records::<Records>().is_some_and(|own| own.are_splats)
}
