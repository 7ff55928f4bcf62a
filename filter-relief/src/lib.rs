#![doc = include_str!("../README.md")]

mod filter;
mod fit;
mod guide;
mod patches;
mod scale;
mod sheets;
mod windows;

pub use filter::{Form, ReliefFilter};
pub use scale::estimate_scale;
