#![doc = include_str!("../README.md")]

mod adjacency;
mod attribute;
mod cache;
mod context;
mod error;
mod faces;
mod length;
mod pipeline;
mod samples;
mod stored_normals;
mod surface;
mod topology;
mod traits;
mod weld;
mod winding;

pub use attribute::{Attribute, Domain, Values};
pub use context::{Context, Message};
pub use error::{Error, Result, check};
pub use length::Length;
pub use pipeline::{Pipeline, Smoothing};
pub use samples::Samples;
pub use surface::{Bounds, Kind, Surface};
pub use topology::Topology;
pub use traits::{Guidance, NormalFilter, PositionUpdater, Stage};

/// A position, in the units of the file that it came from.
pub type Point = nalgebra::Vector3<f64>;

/// A direction of unit length.
pub type Normal = nalgebra::Vector3<f64>;
