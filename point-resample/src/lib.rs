#![doc = include_str!("../README.md")]

mod input;
mod outliers;
mod reconstruct;
mod thin;
mod upsample;

pub use outliers::{OutlierParams, OutlierRemoval};
pub use reconstruct::{Reconstruction, ReconstructionParams};
pub use thin::{Thinning, ThinningParams};
pub use upsample::{Upsampling, UpsamplingParams};
