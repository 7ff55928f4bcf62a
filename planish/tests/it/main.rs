//! The recipes and pipelines, on generated shapes.
#![allow(clippy::unwrap_used)]

mod cluster;
mod enhance;
mod texture;
