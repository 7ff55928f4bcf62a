#![doc = include_str!("../README.md")]

mod adapters;
mod cloud;
mod gpu;
mod layers;
mod mesh;
mod on_gpu;
mod quadrics;
mod quick_shift;
mod tree;

pub use adapters::{Adapter, adapters};
pub use gpu::{Gpu, Times};
pub use on_gpu::OnGpu;
