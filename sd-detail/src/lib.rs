#![doc = include_str!("../README.md")]

mod attribute;
mod detail;
mod enhance;
mod flips;
mod scales;
mod texture;

pub use attribute::{AttributeFilter, AttributeParams};
pub use detail::{Detail, DetailParams};
pub use enhance::{Enhance, EnhanceParams};
pub use texture::{TextureParams, filter_texture};
