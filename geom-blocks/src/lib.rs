#![doc = include_str!("../README.md")]

mod blocks;
mod buckets;
mod cells;
mod cuts;
mod overview;
mod partition;
mod sorted;

pub use blocks::{BlockParams, Blocks};
pub use overview::{Density, Overview};
pub use partition::Partition;
pub use sorted::{Block, Sorted};
