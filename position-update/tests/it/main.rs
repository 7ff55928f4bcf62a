//! Tests of every updater.
#![allow(clippy::unwrap_used)]

mod median;
mod meshes;
mod points;
