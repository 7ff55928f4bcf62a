#![doc = include_str!("../README.md")]

mod even;
mod layer;
mod outliers;
mod polygon;
mod reconstruct;
mod sheet;
mod thin;
mod upsample;

pub use even::{Evening, EveningParams};
pub use layer::LayerFlattening;
pub use outliers::{OutlierParams, OutlierRemoval};
pub use reconstruct::Reconstruction;
pub use surface_reconstruct::ReconstructionParams;
pub use thin::{Thinning, ThinningParams};
pub use upsample::{Upsampling, UpsamplingParams};
