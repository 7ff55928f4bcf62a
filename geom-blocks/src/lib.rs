#![doc = include_str!("../README.md")]

mod blocks;
mod cuts;

pub use blocks::{BlockParams, Blocks};
