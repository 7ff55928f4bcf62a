#![doc = include_str!("../README.md")]

mod cloud;
mod dose;
mod filter;
mod frame;
mod mesh;
mod network;
mod polish;

pub use filter::{LearnedFilter, LearnedParams, Report};
