#![doc = include_str!("../README.md")]

mod cover;
mod crossings;
mod decimate;
mod history;
mod input;
mod mesh;
mod output;
mod pass;
mod quadric;
mod stage;
mod star;
mod tolerance;
mod wedges;

pub use stage::{Simplification, SimplifyParams};
