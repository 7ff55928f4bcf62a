//! Facts that a stage finds, for an account of the work.

use crate::{Point, Primitive};
use std::fmt;

/// A fact in a form that a program can use. Lengths are in the units of a
/// [`LocalFrame`](crate::LocalFrame).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// What the data were taken for.
    Scan(Route),
    /// The standard deviation of the noise.
    Noise(f64),
    /// That noise was given by the caller, not measured.
    NoiseGiven,
    /// Where the data show that the sensor stood.
    Viewpoint(Point),
    /// So many points were not touched, for a reason that is worded to follow their number.
    LeftAlone(usize, &'static str),
    /// So many points were taken for outliers.
    Outliers(usize),
    /// So many faults of a mesh were mended, of a kind such as `holes`.
    Mended(&'static str, usize),
    /// The surface was laid on another.
    Aligned(Aligned),
    /// The planes, cylinders, spheres and cones that were found.
    Primitives(Vec<Primitive>),
    /// The name of the graphics card that ran some of the work.
    Device(String),
}

/// How a surface was laid on a target.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Aligned {
    /// The rows of the matrix that takes a point of the file, as a column with a fourth 1, to its new place.
    pub transform: [[f64; 4]; 4],
    /// The fraction of the surface that then lies on the target.
    pub overlap: f64,
    /// The root mean square distance of that part from the target.
    pub residual: f64,
}

/// What the facts of a file show it to be, which decides how it is denoised. It serialises as its words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(into = "String")]
#[non_exhaustive]
pub enum Route {
    /// Any other mesh.
    Mesh,
    /// Any other cloud.
    Cloud,
    /// A cloud with a viewpoint.
    Station,
    /// Points on a camera's pixel grid.
    DepthFrame,
    /// A mesh on a voxel lattice.
    SegmentedVolume,
    /// A mesh that was drawn, not measured.
    Design,
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Mesh => "mesh",
            Self::Cloud => "cloud",
            Self::Station => "scan from a known place",
            Self::DepthFrame => "depth frame",
            Self::SegmentedVolume => "segmented volume",
            Self::Design => "design",
        })
    }
}

impl From<Route> for String {
    fn from(route: Route) -> Self {
        route.to_string()
    }
}
