#![doc = include_str!("../README.md")]

mod frame;
mod grid;
mod noise;
mod planes;
mod summed_area;

pub use frame::Frame;
