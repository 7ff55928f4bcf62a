//! A face of a scan that is a simple shape, as an account gives it.

use serde::Serialize;
use std::fmt;

/// What a [`Primitive`] is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum PrimitiveKind {
    #[default]
    Plane,
    Cylinder,
    Sphere,
    Cone,
}

impl fmt::Display for PrimitiveKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Plane => "plane",
            Self::Cylinder => "cylinder",
            Self::Sphere => "sphere",
            Self::Cone => "cone",
        })
    }
}

/// A face of a scan and its dimensions, in the surface's units. What its kind lacks is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Primitive {
    /// What it is.
    pub kind: PrimitiveKind,
    /// The number of distinct points or vertices on it.
    pub points: usize,
    /// Their root mean square distance from it, noise included, away from its edges.
    pub rms: f64,
    /// Flatness, cylindricity and the like: from the lowest to the highest of those distances, each
    /// averaged over a hundredth of the face, or 32 points if that is more.
    pub form: f64,
    /// The middle of a plane, the centre of a sphere, or the middle of an axis.
    pub point: [f64; 3],
    /// A plane's normal. It faces as the mesh or the stored normals do, or else the sensor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub normal: Option<[f64; 3]>,
    /// The axis of a cylinder, or that of a cone towards its wide end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axis: Option<[f64; 3]>,
    /// The radius; a cone's at `point`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    /// How far the points reach along the axis, from end to end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length: Option<f64>,
    /// In degrees, between a cone's axis and its side.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle: Option<f64>,
    /// The colour that its points were given, if any.
    #[serde(skip)]
    pub colour: Option<[u8; 3]>,
}
