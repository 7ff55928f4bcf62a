#![doc = include_str!("../README.md")]

mod cloud;
mod dose;
mod filter;
mod frame;
mod layout;
mod mesh;
mod network;
mod polish;
mod unfold;

pub use filter::{LearnedFilter, LearnedParams, Report};
