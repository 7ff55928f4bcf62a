#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod device;
mod field;
mod filter;
mod kernels;
mod params;
mod planes;
mod quadric;
mod space;

pub use field::QuadricField;
pub use filter::QuadricFilter;
pub use params::QuadricParams;
pub use quadric::Quadric;
