#![doc = include_str!("../README.md")]

mod adapters;
mod adjacency;
mod attribute;
mod bounds;
mod cache;
mod conjugate_gradients;
mod context;
mod crop;
mod error;
mod estimates;
mod faces;
mod fans;
mod finding;
mod flat;
pub mod hash;
mod length;
mod limits;
mod local_frame;
mod named;
mod noise;
mod parts;
mod pipeline;
mod polygon;
mod primitive;
mod quantile;
mod ramp;
mod reach;
mod remesh;
mod repair;
mod samples;
mod selected;
mod selection;
mod sensor;
mod spread;
mod stored_normals;
mod surface;
mod topology;
mod traits;
mod units;
mod weld;
mod winding;

pub use adapters::{ByKind, FilterGuidance, FnStage, Unguided};
pub use attribute::{Attribute, Domain, Values};
pub use bounds::Bounds;
pub use conjugate_gradients::ConjugateGradients;
pub use context::{Context, Message};
pub use crop::Crop;
pub use error::{Error, Result, check};
pub use estimates::Estimates;
pub use fans::Fans;
pub use finding::{Aligned, Finding, Route};
pub use length::Length;
pub use limits::{Limits, limit_moves, mask};
pub use local_frame::{InLocalFrame, LocalFrame};
pub use noise::{NoiseField, SampleNoise};
pub use pipeline::{Pipeline, Smoothing};
pub use primitive::{Primitive, PrimitiveKind};
pub use quantile::quantile;
pub use ramp::ramp;
pub use reach::Reach;
pub use remesh::Remeshing;
pub use repair::each_face;
pub use samples::{Samples, has_area};
pub use selected::Selected;
pub use selection::Selection;
pub use sensor::{PixelGrid, Sensor};
pub use surface::{Kind, Surface};
pub use topology::Topology;
pub use traits::{Guidance, NormalFilter, PositionUpdater, Stage};
pub use units::Units;

/// A position, in the units of the file that it came from.
pub type Point = nalgebra::Vector3<f64>;

/// A direction of unit length.
pub type Normal = nalgebra::Vector3<f64>;
