#![doc = include_str!("../README.md")]

mod ballots;
mod balls;
mod filter;
mod labels;
mod params;
mod patch_shift;
mod random;
mod ransac;

pub use filter::{Rolled, RollingFilter};
pub use labels::{Label, TextureLabels};
pub use params::{PatchShiftParams, RollingParams, TextureLabelsParams};
pub use patch_shift::PatchShift;
