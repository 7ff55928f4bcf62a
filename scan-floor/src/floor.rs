//! A floor: a plane with a thickness.

use crate::probes::Probe;
use geom_core::{Normal, Point};

/// A probe on a plane has a normal within this cosine's angle of the plane's.
const PARALLEL: f64 = 0.9;

/// The plane that an object stands on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Floor {
    /// A point on it.
    pub point: Point,
    /// Its normal, towards the object.
    pub normal: Normal,
    /// How far above it its noise reaches.
    pub thickness: f64,
}

impl Floor {
    /// How far a point is above the plane.
    pub fn height(&self, point: &Point) -> f64 {
        (point - self.point).dot(&self.normal)
    }

    pub(crate) fn holds(&self, probe: &Probe) -> bool {
        self.height(&probe.point).abs() <= self.thickness
            && probe.normal.dot(&self.normal).abs() > PARALLEL
    }
}
