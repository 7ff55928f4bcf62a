//! Tests of every updater.
#![allow(clippy::unwrap_used)]

mod median;
mod points;
