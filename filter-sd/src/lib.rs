#![doc = include_str!("../README.md")]

mod blocks;
mod extrapolation;
mod filter;
mod kernel;
mod majorise;
mod params;
mod regions;
mod solve;
mod support;

pub use filter::SdFilter;
pub use params::{SdParams, SdSolver};
pub use regions::nu_from_regions;
pub use support::Support;
