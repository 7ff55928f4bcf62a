#![doc = include_str!("../README.md")]

mod cloud;
#[doc(hidden)]
pub mod device;
mod filter;
mod frame;
mod heavy;
mod layout;
mod mesh;
#[doc(hidden)]
pub mod network;
mod params;
mod polish;
mod slide;
mod strength;
mod unfold;

pub use filter::LearnedFilter;
pub use params::{LearnedParams, Report};
