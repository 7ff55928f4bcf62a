#![doc = include_str!("../README.md")]

mod ballots;
mod balls;
mod filter;
mod labels;
mod params;
mod patch_shift;
mod random;
mod ransac;

pub use ballots::Label;
pub use filter::{Rolled, RollingFilter};
pub use labels::TextureLabels;
pub use params::{PatchShiftParams, RollingParams, TextureLabelsParams};
pub use patch_shift::PatchShift;
