#![doc = include_str!("../README.md")]

mod frame;
mod grid;
mod meshed;
mod noise;
mod planes;
mod stage;
mod summed_area;

pub use frame::Frame;
pub use meshed::camera_of;
pub use stage::{DepthFilter, DepthParams};
