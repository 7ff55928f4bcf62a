#![doc = include_str!("../README.md")]

mod fair;
mod lattice;
mod rings;
mod stage;

pub use lattice::Lattice;
pub use stage::{VoxelFairing, VoxelParams};
