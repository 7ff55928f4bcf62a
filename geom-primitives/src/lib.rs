#![doc = include_str!("../README.md")]

mod figures;
mod growth;
mod least_squares;
mod merge;
mod primitives;
mod scene;
mod segment;
mod selection;
mod shape;
mod snap;
mod squaring;
mod trust;
mod windows;

pub use geom_core::{Primitive, PrimitiveKind};
pub use primitives::Primitives;
