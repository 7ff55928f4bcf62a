#![doc = include_str!("../README.md")]

mod fair;
mod lattice;
mod rings;

pub use lattice::Lattice;
