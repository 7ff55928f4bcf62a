#![doc = include_str!("../README.md")]

mod cloud;
#[doc(hidden)]
pub mod device;
mod filter;
mod frame;
mod layout;
mod mesh;
#[doc(hidden)]
pub mod network;
mod outcome;
mod params;
mod polish;
mod unfold;

pub use filter::LearnedFilter;
pub use params::{LearnedParams, Report};
