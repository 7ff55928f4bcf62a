#![doc = include_str!("../README.md")]

mod floor;
mod probes;
mod search;
mod stage;
mod standing;

pub use floor::Floor;
pub use stage::{FloorParams, FloorRemoval};
