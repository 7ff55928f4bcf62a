#![doc = include_str!("../README.md")]

mod connect;
#[doc(hidden)]
pub mod device;
mod hierarchy;
mod partition;
mod search;
mod tree;
mod walk;

pub use partition::{Border, Partition};
pub use search::{QuickShift, QuickShiftParams};
pub use tree::{Cut, Tree};
