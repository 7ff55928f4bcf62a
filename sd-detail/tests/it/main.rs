//! Detail in shapes, textures and attributes.
#![allow(clippy::unwrap_used)]

mod enhance;
mod texture;
