#![doc = include_str!("../README.md")]

mod fast;
mod filter;
mod literal;
mod neighborhoods;
mod params;
mod rank_one;
mod structure;

pub use filter::LowRankFilter;
pub use params::{LowRankMode, LowRankParams};
