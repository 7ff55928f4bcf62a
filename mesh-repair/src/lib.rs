#![doc = include_str!("../README.md")]

mod attributes;
mod base;
mod creases;
mod cut;
mod empty;
mod fair;
mod fill;
mod links;
mod manifold;
mod mend;
mod mesh;
mod output;
mod params;
mod pieces;
mod refine;
mod rim;
mod solve;
mod spikes;
mod stage;
mod triangulate;

pub use params::RepairParams;
pub use stage::Repair;
