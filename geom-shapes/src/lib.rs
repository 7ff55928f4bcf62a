#![doc = include_str!("../README.md")]

pub mod awkward;
mod bracket;
mod build;
mod noise;
mod sampling;
pub mod sensors;
mod solids;
#[cfg(feature = "proptest")]
pub mod strategies;
mod textured;
mod voxels;
mod waves;

pub use bracket::bracket;
pub use build::{joined, transformed};
pub use noise::{Noise, add_noise};
pub use sampling::{sample, without_normals};
pub use solids::{blob, cube, cylinder, octahedron, plane, sphere, torus};
pub use textured::{Base, Relief, Textured, bumpy, bumpy_mesh};
pub use voxels::voxelised;
