#![doc = include_str!("../README.md")]

mod box_sums;
mod frame;
mod grid;
mod meshed;
mod planes;
mod pose;
mod stage;

pub use frame::Frame;
pub use meshed::camera_of;
pub use stage::{DepthFilter, DepthParams};
